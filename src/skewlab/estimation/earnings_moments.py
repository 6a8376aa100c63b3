"""Adds the moments of ordinary days to a study's moments, and warns where dates are lacking."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewlab.estimation.earnings import MIN_ANNOUNCEMENTS, EarningsCalendar, is_single_stock
from skewlab.estimation.earnings_schedule import day_numbers
from skewlab.estimation.moments import sample_moments
from skewlab.formatting import format_list
from skewlab.frames import split_by_ticker

_RELIABLE_ANNOUNCEMENTS = 4
_JUMPY_KURTOSIS = 1.0  # below this excess kurtosis, no few days stand out for dates to explain
_YEAR = 365


def _ordinary_moments(
    moments: pd.DataFrame, returns: pd.DataFrame, calendar: EarningsCalendar
) -> pd.DataFrame:
    histories = {
        name: rows["log_return"].to_numpy() for name, rows in split_by_ticker(returns).items()
    }
    values = np.full((len(moments), 3), np.nan)
    for row, day in enumerate(moments.itertuples()):
        if known := calendar.as_of(day.ticker, day.date):
            window = slice(len(known.is_ordinary) - day.n_returns, len(known.is_ordinary))
            ordinary = histories[day.ticker][window][known.is_ordinary[window]]
            with np.errstate(all="ignore"):  # a tiny window may have too few days left
                sample = sample_moments(ordinary, day.days_per_year)
            values[row] = day.n_returns - len(ordinary), sample["volatility"], sample["skewness"]
    values[np.isinf(values)] = np.nan
    return moments.assign(
        n_announcements=values[:, 0],
        volatility_ex_earnings=values[:, 1],
        skewness_ex_earnings=values[:, 2],
    )


def _calendar_warnings(moments: pd.DataFrame, calendar: EarningsCalendar) -> Iterator[str]:
    """Name the stocks whose dates are absent, too few, incomplete or doubtful."""
    undated, unusable, few, incomplete, mistimed = [], [], [], [], []
    for ticker, dates in moments.groupby("ticker")["date"]:
        first, last = calendar.as_of(ticker, dates.min()), calendar.as_of(ticker, dates.max())
        if last is None:
            undated += [ticker] if is_single_stock(ticker) else []
            continue
        if first is None or np.isnan(first.jump_variance):
            unusable.append(ticker)
        elif np.isfinite(first.log_return).sum() < _RELIABLE_ANNOUNCEMENTS:
            few.append(ticker)
        recent = (last.day > day_numbers(dates.min()) - _YEAR) & (
            last.day <= day_numbers(dates.max())
        )
        if len(guessed := last.day[recent & last.projected]):
            incomplete.append(f"{ticker} (around {guessed[-1].astype('datetime64[D]')})")
        suspect = last.day[recent & last.mistimed].astype("datetime64[D]")
        mistimed += [f"{ticker} {day}" for day in suspect]
    if mistimed:
        yield (
            f"earnings: the time of day may be wrong for {format_list(mistimed)}, as the stock "
            "moved far more on the other day. Correct it, or leave it empty to have it inferred."
        )
    if undated:
        yield (
            f"earnings: there are no dates for {format_list(undated)}, so bs_earnings and "
            "gc3_earnings do not price them. Add their announcements."
        )
    if unusable:
        yield (
            f"earnings: the first quotes of {format_list(unusable)} follow fewer than "
            f"{MIN_ANNOUNCEMENTS} listed announcements, so bs_earnings and gc3_earnings do not "
            "price them. List three years of earlier dates, and give closes for those years."
        )
    if few:
        yield (
            f"earnings: the first quotes of {format_list(few)} follow fewer than "
            f"{_RELIABLE_ANNOUNCEMENTS} listed announcements, so the variance of one is uncertain. "
            "List three years of earlier dates, and give closes for those years."
        )
    if incomplete:
        yield (
            f"earnings: an announcement seems to be missing for {format_list(incomplete)}. Its "
            "date is projected from the others, and may be a week or two off. Add the true date."
        )


def without_announcements(
    returns: dict[str, pd.DataFrame], calendar: EarningsCalendar
) -> dict[str, pd.DataFrame]:
    """Set each ticker's returns on announcement days to zero, so that they add no skewness."""
    ordinary = dict(returns)
    for ticker, rows in returns.items():
        if known := calendar.as_of(ticker, rows["date"].max()):
            ordinary[ticker] = rows.assign(log_return=rows["log_return"] * known.is_ordinary)
    return ordinary


def add_earnings_moments(
    moments: pd.DataFrame, returns: pd.DataFrame, earnings: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[str]]:
    """Add each window's moments without its announcement days, and return them with any warnings.

    `earnings` is a `tables.EARNINGS_CALENDAR` table. Without it the moments stay as they are, and a
    study of single stocks is told what dates would add.
    """
    if earnings is not None:
        calendar = EarningsCalendar(earnings, returns)
        warnings = list(_calendar_warnings(moments, calendar))
        return _ordinary_moments(moments, returns, calendar), warnings
    jumpy = moments["ticker"][moments["excess_kurtosis"] > _JUMPY_KURTOSIS].unique()
    if not (stocks := list(filter(is_single_stock, jumpy))):
        return moments, []
    return moments, [
        f"The skewness of a single stock ({format_list(stocks)}) often rests on a few earnings "
        "announcements. Set `earnings` to a file of their dates, or to dolthub, to see skewness "
        "without those days and to price the announcements that come before expiry."
    ]
