"""Measures errors on announcement days, and compares implied moves with realised ones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.holdout import previous_days
from skewlab.estimation.earnings import EarningsCalendar
from skewlab.estimation.earnings_schedule import day_numbers
from skewlab.evaluation.scoring.coverage import covered, gaps, totals
from skewlab.frames import DAY_KEY, rows_on_days, unique_rows
from skewlab.models.base import Model
from skewlab.pricing.earnings import announcement_variances
from skewlab.pricing.market import MarketSmiles
from skewlab.tables.earnings import ANNOUNCEMENTS


class EarningsSums(NamedTuple):
    """Holds one partition's measurements."""

    errors: pd.DataFrame
    variances: pd.DataFrame


class EarningsResults(NamedTuple):
    """Holds a whole study's measurements."""

    errors: pd.DataFrame
    announcements: pd.DataFrame


def _day_kinds(
    days: pd.DataFrame, quotes: pd.DataFrame, returns: pd.DataFrame, calendar: EarningsCalendar
) -> np.ndarray:
    """Tell whether a listed announcement came since the previous quote date, or else close."""
    closes = returns[DAY_KEY].assign(close=returns.groupby("ticker")["date"].shift())
    days = days.merge(previous_days(quotes), how="left").merge(closes, how="left")
    starts, kinds = day_numbers(days["before"].fillna(days["close"])), []
    for day, start in zip(days.itertuples(), starts, strict=True):
        if known := calendar.as_of(day.ticker, day.date):
            announced = known.count_between(start, day_numbers(day.date), firm=True)
            kinds.append("announcement" if announced else "ordinary")
        else:
            kinds.append("undated")
    return np.array(kinds)


def measure_earnings(
    prices: pd.DataFrame,
    quotes: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    earnings: pd.DataFrame,
    *,
    models: Sequence[Model],
) -> EarningsSums:
    """Sum one partition's errors by the kind of day, and estimate its announcement variances.

    Parameters
    ----------
    prices
        A `tables.PRICES` table.
    quotes, moments, returns, models
        Those from which `price_quotes` made `prices`.
    earnings
        A `tables.EARNINGS_CALENDAR` table.

    Returns
    -------
    A `tables.EARNINGS_ERROR_SUMS` table and a `tables.ANNOUNCEMENT_VARIANCES` table.
    """
    calendar = EarningsCalendar(earnings, returns)
    days, day_index = unique_rows(prices[DAY_KEY])
    kinds = _day_kinds(days, quotes, returns, calendar)
    values = {model.name: prices[model.name].to_numpy() for model in models}
    keys = prices[["ticker"]].assign(days=kinds[day_index], gaps=gaps(values, models))
    (keys, cell), sums = unique_rows(keys), []
    for name, price in values.items():
        error = (1e4 * (price - prices["market"]) / prices["spot"]).to_numpy()
        n, square = (
            np.bincount(cell, term) for term in (np.isfinite(error), np.nan_to_num(error**2))
        )
        sums.append(keys.assign(model=name, n=n.astype("int64"), square_bp=square))

    market = MarketSmiles(rows_on_days(quotes, moments), by_fold=False)
    estimates = announcement_variances(market, moments, calendar)
    variances = market.slices[DAY_KEY].assign(
        implied=estimates["variance"].where(estimates["implied"] > 0),
        historical=calendar.before_expiry(market.slices)["jump_variance"],
    )
    return EarningsSums(pd.concat(sums, ignore_index=True), variances.drop_duplicates(DAY_KEY))


def _announcement_rows(
    variances: pd.DataFrame, returns: pd.DataFrame, earnings: pd.DataFrame
) -> Iterator[tuple]:
    """Pair each announcement with the last quote date that looked forward to it."""
    calendar, last_close = (
        EarningsCalendar(earnings, returns),
        returns.groupby("ticker")["date"].max(),
    )
    for ticker, days in variances.sort_values(DAY_KEY).groupby("ticker"):
        if not (known := calendar.as_of(ticker, last_close[ticker])):
            continue
        days = days.assign(next=known.effective.searchsorted(day_numbers(days["date"]), "right"))
        for day in (
            days[days["next"] < len(known.day)].drop_duplicates("next", keep="last").itertuples()
        ):
            date, projected = known.day[day.next], known.projected[day.next]
            time = "after" if known.effective[day.next] > date else "before"
            yield (
                *(ticker, date.astype("datetime64[D]"), None if projected else time, projected),
                *(day.date, np.sqrt(day.implied), np.sqrt(day.historical)),
                known.log_return[day.next],
            )


def summarise_earnings(
    errors: pd.DataFrame, variances: pd.DataFrame, returns: pd.DataFrame, earnings: pd.DataFrame
) -> EarningsResults:
    """Total the errors by the kind of day, and list each announcement's moves.

    Parameters
    ----------
    errors, variances
        The tables of `measure_earnings`, each concatenated over the partitions.
    returns
        A `tables.RETURNS` table.
    earnings
        A `tables.EARNINGS_CALENDAR` table.

    Returns
    -------
    A `tables.EARNINGS_ERRORS` table and a `tables.ANNOUNCEMENTS` table.
    """
    errors = errors[covered(errors) & (errors["days"] != "undated") & (errors["n"] > 0)]
    errors = totals(errors, ["model", "days"], ["n", "square_bp"])
    errors["rmse_bp"] = np.sqrt(errors.pop("square_bp") / errors["n"])
    types = ANNOUNCEMENTS.dtypes
    rows = list(_announcement_rows(variances, returns, earnings))
    return EarningsResults(
        errors.sort_values(["ticker", "model", "days"], ignore_index=True),
        pd.DataFrame(rows, columns=list(types)).astype(types),
    )
