"""Each ticker's daily closes in one table."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import concat_tables, warnings_table
from skewlab.ingest.provenance import Source, fetched_files, sample_source, source, source_table
from skewlab.sources.closes import clean_closes
from skewlab.sources.files import read_closes
from skewlab.sources.paths import files_for
from skewlab.sources.sample import sample_closes
from skewlab.sources.yahoo.history import read_history
from skewlab.tickers import ticker_key

Found = Iterator[tuple[str, pd.DataFrame, list[Source]]]


class Closes(NamedTuple):
    closes: pd.DataFrame
    sources: pd.DataFrame
    warnings: pd.DataFrame


def _named(files: list[Source]) -> str:
    return format_list((str(file["path"]) for file in files), most=1)


def _own_rows(table: pd.DataFrame, ticker: str, name: str) -> pd.DataFrame:
    names = table["ticker"].dropna().unique()
    own = [other for other in names if ticker_key(other) == ticker_key(ticker)]
    if not own:
        raise InputError(
            f"{name} has closes for {format_list(names)}, but not for {ticker}. Add them, or list "
            f"the tickers that you want, without {ticker}, under 'tickers'."
        )
    return table[table["ticker"].isin([ticker] if ticker in own else own)]


def _from_user(
    tickers: list[str], given: str | pd.DataFrame, columns: dict[str, str], reading: Reading
) -> Found:
    @cache
    def read(paths: tuple[Path, ...]) -> tuple[pd.DataFrame, list[Source]]:
        table = read_closes(paths or given, columns=columns, reading=reading)
        return table, [source("closes", each) for each in paths or [given]]

    apart = isinstance(given, str) and "{ticker}" in given
    paths = files_for(tickers, "closes", given) if isinstance(given, str) else {}
    for ticker in tickers:
        table, files = read(paths.get(ticker, ()))
        if "ticker" in table:
            table = _own_rows(table, ticker, _named(files))
        elif not apart and len(set(map(ticker_key, tickers))) > 1:
            raise InputError(
                f"closes: {_named(files)} names no ticker, so it "
                f"cannot serve {format_list(tickers)}. "
                "Add a column of tickers, or give a path such as 'closes/{ticker}.csv'."
            )
        yield ticker, table, [file | {"ticker": ticker} for file in files] if apart else files


def gather_closes(
    days: pd.DataFrame,
    pulls: pd.DataFrame | None = None,
    *,
    closes: str | pd.DataFrame,
    columns: dict[str, str],
    reading: Reading,
) -> Closes:
    """Clean closes of the tickers in `days`, from Yahoo's `pulls` or else what `closes` names."""
    tickers, spotless = list(days["ticker"].unique()), set(days["ticker"][days["spot"].isna()])
    found: Found
    if pulls is not None:
        found = (
            (ticker, read_history(path), [{"path": path}]) for ticker, path in fetched_files(pulls)
        )
    elif isinstance(closes, str) and closes == "sample":
        found = ((ticker, sample_closes(ticker), [sample_source("closes")]) for ticker in tickers)
    else:
        found = _from_user(tickers, closes, columns, reading)
    tables, origins, doubts = [], [], []
    for ticker, raw, files in found:
        if raw.attrs.get("adjusted_only") and ticker in spotless:
            doubts.append(
                f"{ticker}: the chain has no spot, and {_named(files)} has only adjusted closes, "
                "which later dividends have lowered. They stand in for the spot; give unadjusted "
                "closes."
            )
        table, remarks = clean_closes(raw, f"{_named(files)} ({ticker})")
        tables.append(table.assign(ticker=ticker))
        origins += files
        doubts += remarks
    sources = source_table(origins) if pulls is None else pulls
    return Closes(concat_tables(tables), sources, warnings_table(doubts))
