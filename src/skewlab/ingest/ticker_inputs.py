"""Reading an input of dated rows by ticker, such as announced dividends."""

from typing import NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import concat_tables, warnings_table
from skewlab.sources.provenance import ReadRequest
from skewlab.sources.registry import TICKER_INPUTS
from skewlab.tables.io import empty_table
from skewlab.tickers import ticker_key


class TickerRows(NamedTuple):
    """What `gather_ticker_input` returns."""

    rows: pd.DataFrame
    sources: pd.DataFrame
    warnings: pd.DataFrame


def gather_ticker_input(
    days: pd.DataFrame,
    pulls: pd.DataFrame | None = None,
    *,
    key: str,
    setting: str | pd.DataFrame | None,
    columns: dict[str, str],
    reading: Reading,
) -> TickerRows:
    """Read the rows of the study's tickers, and spell those tickers as the chains do.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table.
    pulls
        The stored files that the source's fetch chose, if it has a fetch.
    key
        The input's config key, one of `registry.TICKER_INPUTS`.
    setting
        The name of a source, a path or a DataFrame. None gives a table with no rows.
    columns, reading
        The config's hints for reading files.

    Returns
    -------
    The input's own table, a `tables.SOURCES` table and a `tables.WARNINGS` table.
    """
    table, tickers = TICKER_INPUTS[key].table, list(days["ticker"].unique())
    request = ReadRequest(key, setting, tickers, pulls, columns, reading)
    spelling = {ticker_key(ticker): ticker for ticker in tickers}
    pieces = [empty_table(table)]
    for rows, origin in request.read():
        if "ticker" not in rows or (len(rows) and rows["ticker"].isna().all()):
            if len(spelling) > 1:
                raise InputError(
                    f"{key}: {origin} names no ticker, so it cannot serve {format_list(tickers)}. "
                    "Add a column of tickers."
                )
            rows = rows.assign(ticker=tickers[0])
        in_study = rows["ticker"].map(ticker_key, na_action="ignore").map(spelling)
        if in_study.isna().all():
            request.warnings.append(f"{key}: {origin} has no row of {format_list(tickers)}.")
        pieces.append(rows.assign(ticker=in_study).dropna(subset="ticker"))
    rows = concat_tables(pieces)[list(table.columns)].astype(table.dtypes)
    return TickerRows(rows, request.sources(), warnings_table(request.warnings))
