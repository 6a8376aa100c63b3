"""Represent options as arrays, which is how every formula takes them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Contracts(NamedTuple):
    """A set of European options is held as arrays that broadcast against each other.

    Attributes
    ----------
    sign
        +1 for a call, and -1 for a put.
    forward
        The forward price for the expiry.
    strike
        The strike price.
    years
        The time to expiry.
    discount
        The discount factor to expiry.
    """

    sign: Array
    forward: Array
    strike: Array
    years: Array
    discount: Array

    def take(self, rows: Any) -> "Contracts":
        """Return the contracts that the NumPy index `rows` selects."""
        return Contracts(*(field[rows] for field in self))

    def smile_position(self) -> Array:
        """Return the moneyness ln(K/F) / sqrt(T), in which all maturities' smiles look alike."""
        return np.log(self.strike / self.forward) / np.sqrt(self.years)
