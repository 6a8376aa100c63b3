"""This module lists the cash dividends expected on each quote date, announced or projected."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.models.base import Array

HORIZON_DAYS = 1100
_YEAR_DAYS = 364  # 52 weeks, as an ex-date keeps its weekday
_MIN_HISTORY_DAYS = 345
_MAX_OVERDUE_DAYS = 30  # after this, a payer is taken to have stopped
_SPECIAL_RATIO = 2.5  # times the year's median payment
_FINAL_RATIO = 5  # the most that a final dividend is, in interim ones
_SEASON_DAYS = 75  # how far a yearly dividend's ex-date may move
_MAX_ADJUSTMENT = 0.2  # a larger step in the adjusted close is a split or a spin-off


class _Payments(NamedTuple):
    day: np.ndarray  # ex-dates as day numbers, in order
    amount: Array


def _day_numbers(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]").astype(int)


def paid_dividends(closes: pd.DataFrame) -> Array:
    """Return the dividend per share on each row of one ticker's closes.

    Without a dividend column, it is inferred from the steps in the adjusted close.
    """
    if closes["dividend"].notna().any():
        return closes["dividend"].fillna(0).to_numpy()
    close, adjusted = closes["close"], closes["adj_close"]
    before = close.shift() / closes["split"]
    step = 1 - (close / before) / (adjusted / adjusted.shift())
    # Prices that are rounded to cents make small steps every day.
    rounding = sum(
        0.011 / price * ((price - price.round(2)).abs() < 1e-5) for price in (close, adjusted)
    )
    return (
        (step * before).round(4).where(step.between(2e-5 + rounding, _MAX_ADJUSTMENT), 0).to_numpy()
    )


def _recurring(recent: _Payments, earlier: _Payments) -> _Payments:
    """Keep those of a year's one or two payments that recur, without any special part.

    A payment recurs if one was also made about a year before it. Without such precedents, two
    payments still show a habit if they are of like size, or half a year apart as an interim and a
    final dividend are. A lone payment is taken for a special dividend.
    """
    day, amount = recent
    precedes = np.abs(day[:, None] - _YEAR_DAYS - earlier.day) <= _SEASON_DAYS
    usual = (precedes * earlier.amount).max(axis=1, initial=0)
    half_yearly = abs(np.ptp(day) - _YEAR_DAYS / 2) <= _SEASON_DAYS
    alike = amount.max() <= _SPECIAL_RATIO * amount.min()
    if len(day) == 2 and (alike or (half_yearly and amount.max() <= _FINAL_RATIO * amount.min())):
        usual = np.where(usual > 0, usual, amount)
    amount = np.where(amount > _SPECIAL_RATIO * usual, usual, amount)
    return _Payments(day[amount > 0], amount[amount > 0])


def _next_year(paid: _Payments) -> _Payments:
    """Repeat the latest year of regular payments one year later."""
    day, amount = paid
    gaps = np.diff(day[day > day[-1] - 2 * _YEAR_DAYS])
    slack = min(_MAX_OVERDUE_DAYS, np.median(gaps) / 2) if len(gaps) else 0
    recent = day > day[-1] - _YEAR_DAYS + slack
    day, amount = day[recent], amount[recent]
    if len(day) < 3:
        day, amount = _recurring(_Payments(day, amount), _Payments(*(it[~recent] for it in paid)))
        return _Payments(day + _YEAR_DAYS, amount)
    regular = amount <= _SPECIAL_RATIO * np.median(amount)
    # A special dividend is not repeated, though the regular one that it came with is.
    spacing = np.fmin(np.diff(day, prepend=np.nan), np.diff(day, append=np.nan))
    day = day[regular | (spacing > 0.7 * np.diff(day).max())]
    steady = np.ptp(amount[regular][:-1]) <= 0.3 * np.median(amount)
    amounts = amount[regular][-1] if steady else amount[regular].mean()
    return _Payments(day + _YEAR_DAYS, np.full(len(day), amounts))


def _project(year: _Payments, today: int, announced: np.ndarray) -> _Payments:
    """Extend a year of payments to the horizon, in days from today. Late ones fall tomorrow."""
    if not len(year.day):
        return year
    repeats = _YEAR_DAYS * np.arange(HORIZON_DAYS // _YEAR_DAYS + 1)
    day = (repeats[:, None] + year.day - today).ravel()
    due = (day <= HORIZON_DAYS) & (day[0] >= -_MAX_OVERDUE_DAYS)
    if len(announced):
        due &= day > announced[-1] + _YEAR_DAYS / len(year.day) / 2
    return _Payments(np.maximum(day, 1)[due], np.tile(year.amount, len(repeats))[due])


def expected_dividends(days: pd.DataFrame, closes: pd.DataFrame, listed: pd.DataFrame) -> list:
    """Return `(known, ex_days, cash, share)` for each of one ticker's quote dates.

    `known` says whether anything is known of the ticker's dividends. The other three are lists with
    an item for each dividend, which is `cash` plus `share` of the spot, in `ex_days` days. A
    projected dividend is a share, so that it is right even if the closes are adjusted for later
    splits.
    """
    amounts, close_days = paid_dividends(closes), _day_numbers(closes["date"])
    listed = listed[listed["amount"] > 0].drop_duplicates().groupby("date")["amount"].sum()
    from_file = _Payments(_day_numbers(listed.index.to_series()), listed.to_numpy())
    shares = np.concatenate([[1], closes["split"].cumprod()])

    def per_first_share(day: np.ndarray) -> Array:
        return shares[np.searchsorted(close_days, day, side="right")]

    from_closes = _Payments(close_days[amounts > 0], amounts[amounts > 0])
    has_column, next_years, schedules = closes["dividend"].notna().any(), {}, []
    quote_days = _day_numbers(days["date"])
    for today, split, close, spot in zip(
        quote_days,
        per_first_share(quote_days),
        days["close"],
        days["spot"].fillna(days["close"]),
        strict=True,
    ):
        ahead = (from_file.day > today) & (from_file.day <= today + HORIZON_DAYS)
        ex_days, cash = from_file.day[ahead] - today, from_file.amount[ahead]
        covered = len(close_days) and today - close_days[0] >= _MIN_HISTORY_DAYS and close > 0
        paid, price = (
            (from_closes, close)
            if covered and (from_closes.day[:1] <= today).any()
            else (from_file, spot)
        )
        count, projected = (
            np.searchsorted(paid.day, today, side="right"),
            _Payments(from_closes.day[:0], cash[:0]),
        )
        known = bool(count or (covered and has_column))
        if count and price > 0:
            if (key := (paid is from_closes, count)) not in next_years:
                day = paid.day[:count]
                next_years[key] = _next_year(
                    _Payments(day, paid.amount[:count] * per_first_share(day))
                )
            projected = _project(next_years[key], today, ex_days)
            # A lone payment of the last year may yet turn out to be a yearly one.
            known = (
                len(next_years[key].day) > 0
                or today - paid.day[count - 1] > _YEAR_DAYS + _MAX_OVERDUE_DAYS
            )
        schedules.append(
            (
                bool(known or len(cash)),
                [*ex_days.tolist(), *projected.day.tolist()],
                cash.tolist() + [0.0] * len(projected.day),
                [0.0] * len(cash) + (projected.amount / split / price).tolist(),
            )
        )
    return schedules
