"""Quoted interest rates as continuously compounded ones. All rates here are decimals."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def from_bond_yield(quoted: ArrayLike) -> NDArray[np.float64]:
    """r = 2 ln(1 + y/2): Treasury constant-maturity and par yields compound twice a year."""
    return 2 * np.log1p(np.asarray(quoted, dtype=float) / 2)


def from_discount_yield(quoted: ArrayLike, years: ArrayLike) -> NDArray[np.float64]:
    """r = -ln(1 - d days/360) / years: a bill is quoted by its discount on a 360-day year."""
    term = np.asarray(years, dtype=float)
    return -np.log1p(-np.asarray(quoted, dtype=float) * term * 365 / 360) / term
