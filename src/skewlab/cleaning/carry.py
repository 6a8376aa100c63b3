"""This module carries what some expiries show of the forward over to those that show nothing.

A slice's *basis* is ln(forward / prior), where the prior is the forward that the spot, the rate and
the known dividends give. It holds what those leave out: other dividends, a borrowing fee, an error
in the rate, and a spot that is not simultaneous with the quotes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.holdout import WEEK
from skewlab.models.base import Array

_MIN_DAYS_FOR_YIELD = 20  # the basis of a shorter expiry is mostly noise
_MAX_REACH = 2  # a lone expiry's yield is continued for this many times its own life


def steady_slope(x: Array, y: Array) -> float:
    """Return the slope that both halves of a curve share: the smaller, or 0 if their signs differ.

    A yield shows in both halves, and a single dividend or a wrong point in only one.
    """
    middle = 1 + np.abs(x[1:-1] - (x[0] + x[-1]) / 2).argmin() if len(x) > 2 else None
    knots = [0, -1] if middle is None else [0, middle, -1]
    slopes = np.diff(y[knots]) / np.diff(x[knots])
    return float(np.median([slopes[0], slopes[-1], 0]))


def week_before(day: int, tickers: np.ndarray, dates: np.ndarray) -> Iterator[int]:
    """Yield the positions of the ticker's quote dates in the week before `day`, latest first.

    `tickers` and the day numbers `dates` are sorted by ticker and date.
    """
    for other in range(day - 1, -1, -1):
        if tickers[other] != tickers[day] or dates[day] - dates[other] > WEEK.days:
            return
        yield other


class _BasisCurve(NamedTuple):
    """One day's basis by expiry. Dates are day numbers."""

    date: int
    expiries: np.ndarray
    basis: Array

    def at(self, expiry: int) -> float:
        """Interpolate from zero at the quote date, and continue a steady yield past the end."""
        x, y = np.r_[self.date, self.expiries], np.r_[0, self.basis]
        life, further = x[-1] - self.date, expiry - x[-1]
        if len(self.expiries) == 1:
            further = min(further, _MAX_REACH * life)
        beyond = steady_slope(x, y) * further if further > 0 and life >= _MIN_DAYS_FOR_YIELD else 0
        return float(np.interp(expiry, x, y) + beyond)


def _basis_curves(basis: pd.Series, slices: pd.DataFrame, dates: np.ndarray) -> dict:
    points = basis.dropna().groupby([slices["day"], slices["days"]]).mean()
    day, days = (points.index.get_level_values(level).to_numpy(int) for level in (0, 1))
    values = points.to_numpy()
    return {
        number: _BasisCurve(dates[number], dates[number] + days[at], values[at])
        for number, at in pd.Series(day).groupby(day).indices.items()
    }


def _carried(
    date: int, expiry: int, today: _BasisCurve | None, earlier: list[_BasisCurve]
) -> float:
    # The same expiry on an earlier day is the best guide, as it holds the same dividends.
    old = next((curve for curve in earlier if expiry in curve.expiries), None)
    if today is None:
        old = old or next(iter(earlier), None)
        return old.at(expiry) * (expiry - date) / (expiry - old.date) if old else np.nan
    if old is None or not len(shared := np.intersect1d(today.expiries, old.expiries)):
        return today.at(expiry)
    # Its spread to another expiry does not depend on either day's spot.
    anchor = shared[np.abs(shared - expiry).argmin()]
    return today.at(anchor) + old.at(expiry) - old.at(anchor)


def carried_basis(
    slices: pd.DataFrame, basis: pd.Series, earlier_basis: pd.Series, days: pd.DataFrame
) -> pd.Series:
    """Fill the gaps in `basis` from the day's other expiries, and from the week before.

    `earlier_basis` is what each slice offers to later days. A gap with neither stays NaN.
    """
    if basis.notna().all() or (basis.isna() & earlier_basis.isna()).all():
        return basis
    tickers, dates = days["ticker"].to_numpy(), days["day_number"].to_numpy()
    current, past = (_basis_curves(each, slices, dates) for each in (basis, earlier_basis))
    gaps = slices[basis.isna()]
    filled = [
        _carried(
            dates[day],
            dates[day] + days_left,
            current.get(day),
            [past[other] for other in week_before(day, tickers, dates) if other in past],
        )
        for day, days_left in zip(gaps["day"], gaps["days"], strict=True)
    ]
    return basis.fillna(pd.Series(filled, gaps.index))
