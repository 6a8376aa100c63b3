"""The cash dividends that the user announces."""

from typing import NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import concat_tables, warnings_table
from skewlab.ingest.files import series_files
from skewlab.ingest.provenance import source, source_table
from skewlab.sources import files
from skewlab.sources.tables import DATE
from skewlab.tickers import ticker_key

_COLUMNS = {"ticker": "str", "date": DATE, "amount": "float64"}


class Dividends(NamedTuple):
    dividends: pd.DataFrame  # by ex-date, with the tickers spelled as in the chains
    sources: pd.DataFrame
    warnings: pd.DataFrame


def gather_dividends(
    days: pd.DataFrame,
    *,
    dividends: str | pd.DataFrame | None,
    columns: dict[str, str],
    reading: Reading,
) -> Dividends:
    given = isinstance(dividends, pd.DataFrame)
    contents = [dividends] if given else series_files("dividends", dividends)
    spelling = {ticker_key(ticker): ticker for ticker in days["ticker"].unique()}
    tables, origins, doubts = [pd.DataFrame(columns=list(_COLUMNS))], [], []
    for content in contents:
        table = files.read_dividends(content, columns=columns, reading=reading)
        origins.append(source("dividends", content))
        if "ticker" not in table or table["ticker"].isna().all():
            if len(spelling) > 1:
                raise InputError(
                    f"dividends: {origins[-1]['path']} names no ticker, so it cannot serve "
                    f"{format_list(spelling.values())}. Add a column of tickers."
                )
            table = table.assign(ticker=days["ticker"].iloc[0])
        own = table["ticker"].map(ticker_key, na_action="ignore").map(spelling)
        if own.isna().all():
            doubts.append(
                f"{origins[-1]['path']} has no dividend of {format_list(spelling.values())}."
            )
        tables.append(table.assign(ticker=own).dropna(subset="ticker"))
    table = concat_tables(tables)[list(_COLUMNS)].astype(_COLUMNS)
    return Dividends(table, source_table(origins), warnings_table(doubts))
