"""This module converts quoted rates to continuous compounding. All rates are decimals."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def from_bond_yield(quoted: ArrayLike) -> NDArray[np.float64]:
    """Convert a semi-annual yield, such as a Treasury par yield: r = 2 ln(1 + y/2)."""
    return 2 * np.log1p(np.asarray(quoted, dtype=float) / 2)


def from_discount_yield(quoted: ArrayLike, years: ArrayLike) -> NDArray[np.float64]:
    """Convert a bill's discount yield on a 360-day year: r = -ln(1 - d days/360) / years."""
    term = np.asarray(years, dtype=float)
    return -np.log1p(-np.asarray(quoted, dtype=float) * term * 365 / 360) / term
