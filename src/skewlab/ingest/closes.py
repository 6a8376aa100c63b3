"""Reading each ticker's daily closes into one table."""

from typing import NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.frames import concat_tables, warnings_table
from skewlab.models.base import TRADING_DAYS
from skewlab.sources.closes import Window, clean_closes
from skewlab.sources.provenance import ReadRequest


class Closes(NamedTuple):
    """What `gather_closes` returns."""

    closes: pd.DataFrame
    sources: pd.DataFrame
    warnings: pd.DataFrame


def read_clean_closes(
    request: ReadRequest, without_spot: set[str], needed: dict[str, Window] | None = None
) -> Closes:
    """Read and clean the closes. For the tickers `without_spot` they will stand in for the spot."""
    tables = []
    for raw, origin in request.read():
        if raw.empty:
            continue
        ticker = raw["ticker"].iloc[0]
        if raw.attrs.get("adjusted_only") and ticker in without_spot:
            request.warnings.append(
                f"{ticker}: the chain has no spot, and {origin} has only adjusted closes, which "
                "later dividends have lowered. They stand in for the spot; give unadjusted closes."
            )
        closes, warnings = clean_closes(raw, f"{origin} ({ticker})", (needed or {}).get(ticker))
        tables.append(closes.assign(ticker=ticker))
        request.warnings += warnings
    return Closes(concat_tables(tables), request.sources(), warnings_table(request.warnings))


def gather_closes(
    days: pd.DataFrame,
    pulls: pd.DataFrame | None = None,
    *,
    closes: str | pd.DataFrame,
    columns: dict[str, str],
    reading: Reading,
    window: int = TRADING_DAYS,
) -> Closes:
    """Read the daily closes of the study's tickers.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table.
    pulls
        The stored files that the source's fetch chose, if it has a fetch.
    closes
        The name of a source, a path or a DataFrame.
    columns, reading
        The config's hints for reading files.
    window
        The number of returns that each quote date needs.

    Returns
    -------
    The tables `tables.CLOSES`, `tables.SOURCES` and `tables.WARNINGS`.
    """
    request = ReadRequest("closes", closes, list(days["ticker"].unique()), pulls, columns, reading)
    first_dates = days.groupby("ticker")["date"].min()
    needed = {ticker: Window(date, window) for ticker, date in first_dates.items()}
    return read_clean_closes(request, set(days["ticker"][days["spot"].isna()]), needed)
