"""Take each expiry from the best source: a column, a symbol, a count of days or a fact."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from skewlab.sources.calendars import unknown_holidays
from skewlab.sources.files.layout.matching import ColumnMap
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.chain_dates import ChainDates
from skewlab.sources.files.values.days import DatedTimes
from skewlab.sources.files.values.expiries import are_months, expiry_of_month
from skewlab.sources.files.values.occ_symbols import OccSymbols
from skewlab.sources.files.values.vendor_symbols import VendorSymbols
from skewlab.sources.sessions import as_days, calendar_code
from skewlab.sources.tables import DATE
from skewlab.sources.trading_day import Times

Symbols = OccSymbols | VendorSymbols | None

_SATURDAY = 5
_MAX_DAYS = 36_500


def parse_expiries(
    dates: ChainDates,
    quotes: pd.DataFrame,
    batch: Batch,
    names: ColumnMap,
    symbols: Symbols,
    user_columns: Mapping[str, str],
) -> DatedTimes:
    """Return the day and time of each expiry. A stated day outranks one computed from a month."""
    parser, column = dates.parser, names.get("expiry")
    no_times = np.full(len(batch), None, DATE)
    exact_symbols = symbols if symbols and symbols.name_the_day else None
    if column is not None and not are_months(
        parser.table.sample_cells(column), parser.table.keys[column]
    ):
        reference = symbols.expiries if symbols else lambda: dates.facts.given_day("expiry")
        days, times = dates.expiries(quotes, batch, column, parser.dates(batch, column, reference))
        if exact_symbols and "expiry" not in user_columns:
            checked = _checked_against_symbols(dates, batch, days, exact_symbols)
            days, times = checked, np.where(checked == days, times, no_times)
        return DatedTimes(days, times)
    if exact_symbols:
        return DatedTimes(exact_symbols.expiries(), no_times)

    computed = no_times
    if column is not None:
        computed = parser.map_distinct(
            batch,
            column,
            lambda text: None if is_empty(text) else expiry_of_month(text, dates.vendor),
            DATE,
        )
    elif symbols:
        computed = symbols.expiries()
    # The user's day replaces one computed for the same month; any other contradicts the file.
    stated = np.full(len(batch), dates.facts.given.get("expiry", dates.facts.get("expiry")), DATE)
    is_stated = np.isnat(computed) | (computed.astype("M8[M]") == stated.astype("M8[M]"))
    if len(rest := computed[~is_stated]):
        calendar = calendar_code(dates.vendor.exchange)
        if warning := unknown_holidays(calendar, as_days(rest).max()):
            dates.warnings["holidays"] = (
                f"its expiries are computed from their months, and {warning} "
                "To be sure, add a column `expiry` with the dates."
            )
    return DatedTimes(np.where(is_stated, stated, computed), no_times)


def expiries_from_days(dates: ChainDates, quotes: pd.DataFrame, batch: Batch, column: int) -> Times:
    """Add a column of calendar days to the quote dates."""
    days = dates.parser.numbers(batch, column)
    if (wrong := (days % 1 > 0) | (abs(days) > _MAX_DAYS)).any():
        raise dates.parser.table.row_error(
            batch.lines[wrong.argmax()],
            f"{days[wrong.argmax()]:g} is not a whole number of days to expiry. Correct the cell.",
            column,
        )
    return (quotes["date"] + pd.to_timedelta(days, unit="D")).to_numpy(DATE)


def _checked_against_symbols(
    dates: ChainDates, batch: Batch, days: Times, symbols: OccSymbols | VendorSymbols
) -> Times:
    """Warn where symbols and column differ. A US symbol wins; others predate moved holidays."""
    in_symbols = symbols.expiries()
    lead = (in_symbols - days) / np.timedelta64(1, "D")
    # Until 2015 a symbol named the Saturday after the last trading day.
    is_saturday = pd.DatetimeIndex(in_symbols).day_of_week == _SATURDAY
    differs = (abs(lead) > 0) & ~(is_saturday & np.isin(lead, (1, 2)))
    if not differs.any():
        return days
    row, is_us = differs.argmax(), isinstance(symbols, OccSymbols)
    dates.warnings.setdefault(
        "symbols",
        f"the expiry column and the contract symbols disagree: {dates.parser.table.line_word} "
        f"{batch.lines[row]} has {as_days(days)[row]}, and its symbol {as_days(in_symbols)[row]}. "
        + (
            "The symbols are used. To use the column, "
            if is_us
            else "The column is used. If it is right, "
        )
        + "name it with `columns: {expiry: HEADER}`.",
    )
    return np.where(differs & is_us, in_symbols, days)
