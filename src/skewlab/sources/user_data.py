"""The user's own files, DataFrames and numbers as a source."""

import json
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.references import load_function
from skewlab.sources.files import iter_chain, read_closes, read_rates
from skewlab.sources.files.file_warnings import merge_file_warnings
from skewlab.sources.paths import files_for
from skewlab.sources.provenance import FileRecord, Piece, ReadRequest, file_record
from skewlab.sources.registry import TICKER_INPUTS
from skewlab.sources.tables import RATES, conform
from skewlab.sources.user_paths import series_files
from skewlab.threads import thread_map
from skewlab.tickers import ticker_key


def _contents(request: ReadRequest) -> list[Any]:
    """List the request's files or its DataFrame, and record them."""
    given = request.setting
    contents = [given] if isinstance(given, pd.DataFrame) else series_files(request.key, given)
    request.files += [file_record(request.key, content) for content in contents]
    return contents


def _name(files: list[FileRecord], most: int = 1) -> str:
    return format_list((file["path"] for file in files), most)


def provide_chains(request: ReadRequest) -> Iterator[Piece]:
    """Yield the rows of each chain file in pieces, as they need not fit in memory together."""
    files = request.setting
    request.files += [file_record("chains", file, facts=json.dumps(facts)) for file, facts in files]
    warnings: list[list[str]] = [[] for _ in files]
    left_out = [Counter[str]() for _ in files]

    def open_file(number: int) -> Iterator[pd.DataFrame]:
        content, facts = files[number]
        options: dict[str, Any] = {"columns": request.columns, "reading": request.reading, **facts}
        options["calendar"] = request.calendar
        pieces = iter_chain(content, warnings[number].append, left_out[number], **options)
        # Most files have one piece. Reading it here spreads that work over the threads.
        return chain(list(islice(pieces, 1)), pieces)

    for record, pieces in zip(request.files, thread_map(open_file, range(len(files))), strict=True):
        yield from (Piece(rows, record["path"]) for rows in pieces)
    names = (str(Path(file)) if isinstance(file, str | Path) else "" for file, _ in files)
    request.warnings += merge_file_warnings(zip(names, warnings, strict=True))
    for what, count in sum(left_out, Counter[str]()).items():
        request.warnings.append(f"chains: left out {what} ({count:,} rows).")


def _rows_of_ticker(closes: pd.DataFrame, ticker: str, origin: str) -> pd.DataFrame:
    names = closes["ticker"].dropna().unique()
    spellings = [name for name in names if ticker_key(name) == ticker_key(ticker)]
    if not spellings:
        raise InputError(
            f"{origin} has closes for {format_list(names)}, but not for {ticker}. Add them, or "
            f"list the tickers that you want, without {ticker}, under 'tickers'."
        )
    return closes[closes["ticker"].isin([ticker] if ticker in spellings else spellings)]


def provide_closes(request: ReadRequest) -> Iterator[Piece]:
    """Yield each ticker's closes, from a file of its own or from a table of several tickers."""
    given, tickers = request.setting, request.tickers

    @cache
    def read(paths: tuple[Path, ...]) -> tuple[pd.DataFrame, list[FileRecord]]:
        closes = read_closes(paths or given, columns=request.columns, reading=request.reading)
        return closes, [file_record("closes", each) for each in paths or [given]]

    file_per_ticker = isinstance(given, str) and "{ticker}" in given
    paths = files_for(tickers, request.key, given) if isinstance(given, str) else {}
    for ticker in tickers:
        closes, files = read(paths.get(ticker, ()))
        if "ticker" in closes:
            closes = _rows_of_ticker(closes, ticker, _name(files))
        elif not file_per_ticker and len(set(map(ticker_key, tickers))) > 1:
            raise InputError(
                f"closes: {_name(files)} names no ticker, so it cannot serve "
                f"{format_list(tickers)}. Add a column of tickers, or give a path such as "
                "'closes/{ticker}.csv'."
            )
        request.files += [file | {"ticker": ticker} for file in files] if file_per_ticker else files
        yield Piece(closes.assign(ticker=ticker), _name(files))


def provide_rates(request: ReadRequest) -> Iterator[Piece]:
    """Yield the interest rates: one constant number, or the rows of all the files."""
    if isinstance(request.setting, float):
        yield Piece(conform(pd.DataFrame({"rate": [request.setting]}), RATES), "")
        return
    rates = pd.concat(
        read_rates(content, columns=request.columns, reading=request.reading)
        for content in _contents(request)
    )
    rates, origin = rates.dropna(subset="rate").drop_duplicates(), _name(request.files, most=2)
    if rates["date"].notna().any():
        rates = rates.dropna(subset="date")
    repeated = rates["date"][rates.duplicated(["date", "years"])]
    if len(repeated):
        when = "" if pd.isna(repeated.iloc[0]) else f" on {repeated.iloc[0]:%Y-%m-%d}"
        raise InputError(f"rate: {origin} has two rates for one maturity{when}. Remove one.")
    yield Piece(rates, origin)


def provide_ticker_input(request: ReadRequest) -> Iterator[Piece]:
    """Yield the rows of each file of an input in `registry.TICKER_INPUTS`, such as dividends."""
    read_file = load_function(TICKER_INPUTS[request.key].read_file)
    for content, record in zip(_contents(request), request.files, strict=True):
        rows = read_file(content, columns=request.columns, reading=request.reading)
        yield Piece(rows, record["path"])
