"""The cash dividends that were to be expected on each quote date: announced, or projected."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.models.base import Array

HORIZON = 1100  # days
_YEAR = 364  # 52 weeks, as an ex-date keeps its weekday
_ENOUGH_HISTORY = 345  # days
_OVERDUE = 30  # days, after which a payer is taken to have stopped
_SPECIAL = 2.5  # times the year's median payment
_LARGEST_STEP = 0.2  # a larger step in the adjusted close is a split or a spin-off


class _Payments(NamedTuple):
    day: np.ndarray  # ex-dates as day numbers, in order
    amount: Array


def _day_numbers(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]").astype(int)


def paid_dividends(closes: pd.DataFrame) -> Array:
    """Each row's dividend: the closes' own, or else what the step in the adjusted close shows."""
    if closes["dividend"].notna().any():
        return closes["dividend"].fillna(0).to_numpy()
    close, adjusted = closes["close"], closes["adj_close"]
    before = close.shift() / closes["split"]
    step = 1 - (close / before) / (adjusted / adjusted.shift())
    # Prices that are rounded to cents make small steps every day.
    rounding = sum(0.011 / it * ((it - it.round(2)).abs() < 1e-5) for it in (close, adjusted))
    return (
        (step * before).round(4).where(step.between(2e-5 + rounding, _LARGEST_STEP), 0).to_numpy()
    )


def _next_year(paid: _Payments) -> _Payments:
    """The year of payments that ends with the latest, moved on by a year."""
    day, amount = paid
    gaps = np.diff(day[day > day[-1] - 2 * _YEAR])
    slack = min(_OVERDUE, np.median(gaps) / 2) if len(gaps) else 0
    recent = day > day[-1] - _YEAR + slack
    day, amount = day[recent], amount[recent]
    if len(day) < 3:  # an interim and a final dividend differ
        return _Payments(day + _YEAR, amount)
    regular = amount <= _SPECIAL * np.median(amount)
    # A special dividend is not repeated, though the regular one that it came with is.
    spacing = np.fmin(np.diff(day, prepend=np.nan), np.diff(day, append=np.nan))
    day = day[regular | (spacing > 0.7 * np.diff(day).max())]
    steady = np.ptp(amount[regular][:-1]) <= 0.3 * np.median(amount)
    amounts = amount[regular][-1] if steady else amount[regular].mean()
    return _Payments(day + _YEAR, np.full(len(day), amounts))


def _projected(year: _Payments, today: int, announced: np.ndarray) -> _Payments:
    """In days from today. A payment that is a little late is due tomorrow."""
    repeats = _YEAR * np.arange(HORIZON // _YEAR + 1)
    day = (repeats[:, None] + year.day - today).ravel()
    due = (day <= HORIZON) & (day[0] >= -_OVERDUE)
    if len(announced):
        due &= day > announced[-1] + _YEAR / len(year.day) / 2
    return _Payments(np.maximum(day, 1)[due], np.tile(year.amount, len(repeats))[due])


def expected_dividends(days: pd.DataFrame, closes: pd.DataFrame, listed: pd.DataFrame) -> list:
    """`(known, ex_days, cash, share)` for each of one ticker's days.

    A dividend is `cash` plus `share` of the spot. A projected one is a share, so that it holds
    where later splits have been divided out of the closes.
    """
    amounts, close_days = paid_dividends(closes), _day_numbers(closes["date"])
    listed = listed[listed["amount"] > 0].drop_duplicates().groupby("date")["amount"].sum()
    given = _Payments(_day_numbers(listed.index.to_series()), listed.to_numpy())
    shares = np.concatenate([[1], closes["split"].cumprod()])

    def per_first_share(day: np.ndarray) -> Array:
        return shares[np.searchsorted(close_days, day, side="right")]

    own = _Payments(close_days[amounts > 0], amounts[amounts > 0])
    stated, years, found = closes["dividend"].notna().any(), {}, []
    todays = _day_numbers(days["date"])
    for today, split, close, spot in zip(
        todays,
        per_first_share(todays),
        days["close"],
        days["spot"].fillna(days["close"]),
        strict=True,
    ):
        ahead = (given.day > today) & (given.day <= today + HORIZON)
        ex_days, cash = given.day[ahead] - today, given.amount[ahead]
        covered = len(close_days) and today - close_days[0] >= _ENOUGH_HISTORY and close > 0
        paid, price = (own, close) if covered and (own.day[:1] <= today).any() else (given, spot)
        count, later = (
            np.searchsorted(paid.day, today, side="right"),
            _Payments(own.day[:0], cash[:0]),
        )
        if count and price > 0:
            if (key := (paid is own, count)) not in years:
                day = paid.day[:count]
                years[key] = _next_year(_Payments(day, paid.amount[:count] * per_first_share(day)))
            later = _projected(years[key], today, ex_days)
        found.append(
            (
                bool(count or len(cash) or (covered and stated)),
                [*ex_days.tolist(), *later.day.tolist()],
                cash.tolist() + [0.0] * len(later.day),
                [0.0] * len(cash) + (later.amount / split / price).tolist(),
            )
        )
    return found
