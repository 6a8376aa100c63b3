"""This module cleans raw chains into European quotes, and counts the rows that it drops."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.cleaning.expiries import listed_expiries
from skewlab.cleaning.forwards import FORWARD_SOURCES, choose_forwards, describe_slices, with_parity
from skewlab.cleaning.implied_spot import PREVIOUS_DAY, check_quote_timing
from skewlab.cleaning.row_filter import RowFilter
from skewlab.cleaning.scale import check_scales
from skewlab.cleaning.screening import Conventions, number_slices, screen_rows
from skewlab.cleaning.selection import select_quotes
from skewlab.cleaning.strike_consistency import inconsistent_quotes
from skewlab.config.filters import Filters
from skewlab.frames import DAY_KEY
from skewlab.models.cash_dividends import Dividends
from skewlab.sources.sessions import as_days

QUOTE_COLUMNS = [
    *("ticker", "date", "expiry", "kind", "strike", "spot", "forward", "forward_source"),
    *("rate", "years", "bid", "ask", "early_exercise", "market", "root", "doubtful"),
    *("flag", "trade_age_days"),
]
_VALID_QUOTE_COLUMNS = [
    *(*SLICE_KEY, "kind", "strike", "spot", "forward", "rate", "years"),
    *("bid", "ask", "quote", "market"),
]
_TEXT_COLUMNS = ["ticker", "kind", "root", "exercise", "settlement"]


class CleanedQuotes(NamedTuple):
    """The result of `clean_chain`."""

    quotes: pd.DataFrame
    valid_quotes: pd.DataFrame
    dropped: pd.DataFrame
    summary: pd.DataFrame


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Turn categorical columns into text. `astype` would make a Python string of every cell."""
    categorical = {name: table[name].cat for name in table.select_dtypes("category")}
    text = {
        name: column.categories.astype("str").array.take(column.codes)
        for name, column in categorical.items()
    }
    return table.assign(**text).reset_index(drop=True)


def _daily_summary(days: pd.DataFrame, quotes: pd.DataFrame, filters: Filters) -> pd.DataFrame:
    """Count each day's kept quotes, in all and by what the warnings need to know."""
    by_volume = filters.min_volume not in ("auto", 0, None)
    masks = {f"from_{name}": quotes["forward_source"] == name for name in FORWARD_SOURCES} | {
        "doubtful": quotes["doubtful"],
        "no_volume": quotes["volume"].isna() & by_volume,
        "flagged": quotes["flag"] != "",
        "old_trades": quotes["trade_age_days"] > 0,
        "american": quotes["american"],
        "n": slice(None),
    }
    counts = {
        name: np.bincount(quotes["day"][mask], None, len(days)) for name, mask in masks.items()
    }
    return (
        days[[*DAY_KEY, "fetched", "traded"]]
        .assign(**counts, spot_is_close=(days["spot"] / days["close"] - 1).abs() < 0.002)
        .assign(american=np.where(counts["n"], counts["american"] > 0, days["american"]))
    )


def _mark_inconsistent(row_filter: RowFilter, filters: Filters) -> pd.DataFrame:
    rows = row_filter.assign(contradicted=inconsistent_quotes(row_filter.rows))
    if filters.bad_quotes == "drop":
        whole_slice = rows.groupby("slice")["contradicted"].transform("all")
        rows = row_filter.drop((reasons.CONTRADICTED, whole_slice))
    return number_slices(rows)


def _add_forwards(
    row_filter: RowFilter, days: pd.DataFrame, setting: str
) -> tuple[Dividends, pd.Series]:
    """Correct each day's spot and add the forwards. Return the dividends and the days' timing."""
    rows = row_filter.rows
    usable = ~rows["contradicted"] & (rows["flag"] == "")
    described, usable_rows = describe_slices(rows, usable, days, setting), rows[usable]
    timing = check_quote_timing(described, usable_rows, days)
    as_given = measured = with_parity(described, usable_rows, setting)
    if (timing["spot_factor"] != 1).any():
        rows = rows.assign(spot=rows["spot"] * timing["spot_factor"].to_numpy()[rows["day"]])
        measured = with_parity(describe_slices(rows, usable, days, setting), rows[usable], setting)
    forwards, dividends = choose_forwards(measured, as_given.table, days, setting)
    row_filter.rows = rows.drop(columns="forward").join(forwards, on="slice")
    lagged = (timing["timing"] == PREVIOUS_DAY).to_numpy()[rows["day"]]
    row_filter.drop((reasons.PREVIOUS_DAY, lagged))
    return dividends, timing["timing"].astype("str")


def clean_chain(
    chain: pd.DataFrame,
    days: pd.DataFrame,
    curves: pd.DataFrame,
    own_days: pd.DataFrame | None = None,
    *,
    filters: Filters,
    forward: str,
    day_count: int = 365,
    market_price: str = "mid",
) -> CleanedQuotes:
    """Turn the raw rows of a chain into European quotes with a rate and a forward.

    Parameters
    ----------
    chain
        A `tables.CHAIN` table. Rows on other days than `days` are ignored.
    days
        A `tables.TRADING_DAYS` table.
    curves
        A `tables.RATE_CURVES` table.
    own_days
        Those of `days` to clean, if not all. The others are the week before, which only informs
        the forwards and the check of the spot.
    filters, forward, day_count, market_price
        The config keys of those names.

    Returns
    -------
    quotes
        The kept quotes, sorted by slice and strike.
    valid_quotes
        The quotes before the filters on kind, strike and price. `market` is NaN for an American
        quote in the money that is not kept.
    dropped
        The number of rows dropped, by ticker and reason.
    summary
        A row for each of `days`.
    """
    days = days.sort_values(DAY_KEY, ignore_index=True)
    wanted = days["date"] >= (days if own_days is None else own_days)["date"].min()
    days = days.assign(day_number=as_days(days["date"]).astype(int))
    rows = chain.drop(columns="exchange").merge(
        days[DAY_KEY].assign(day=days.index, reference=~wanted), on=DAY_KEY
    )
    expiries = listed_expiries(rows if filters.expiries else rows.head(0), days.index)
    flagged = reasons.BAD_QUOTES if filters.bad_quotes == "keep" else ()
    row_filter = RowFilter(rows.astype(dict.fromkeys(_TEXT_COLUMNS, "category")), flagged)
    screen_rows(row_filter, days, curves, filters, Conventions(day_count, market_price))

    row_filter.rows, scales = check_scales(row_filter.rows, days)
    row_filter.drop((reasons.OTHER_SCALE, row_filter.rows["off_scale"]))
    row_filter.rows = _mark_inconsistent(row_filter, filters)
    # Parity needs both kinds and both sides of the money, so it comes before those filters.
    dividends, timing = _add_forwards(row_filter, days, forward)
    row_filter.drop_references()
    quotes, valid_quotes = select_quotes(row_filter, filters, dividends)

    summary = _daily_summary(days, quotes, filters).join(scales)
    return CleanedQuotes(
        _as_text(quotes[QUOTE_COLUMNS]),
        _as_text(valid_quotes[_VALID_QUOTE_COLUMNS]),
        row_filter.dropped(),
        summary.assign(timing=timing, expiries=expiries)[wanted].reset_index(drop=True),
    )
