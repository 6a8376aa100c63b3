"""Gather each ticker's daily closes into one table."""

from collections.abc import Container, Iterable, Iterator
from pathlib import Path

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.closes import daily_closes
from skewlab.sources.files import read_closes
from skewlab.sources.paths import file_for
from skewlab.sources.sample import sample_closes
from skewlab.sources.yahoo.history import read_history
from skewlab.stages.job import Job, Record
from skewlab.stages.parts import write_table
from skewlab.tickers import ticker_key
from skewlab.words import listed


def _own_rows(table: pd.DataFrame, ticker: str, path: Path) -> pd.DataFrame:
    names = table["ticker"].dropna().unique()
    own = [name for name in names if ticker_key(name) == ticker_key(ticker)]
    if not own:
        raise InputError(
            f"{path} has closes for {listed(names)}, but not for {ticker}. Add them, or list "
            f"the tickers that you want, without {ticker}, under 'tickers'."
        )
    return table[table["ticker"].isin(own)]


def _from_files(
    job: Job, key: str, pattern: str, tickers: list[str], spotless: Container[str]
) -> Iterator[tuple[str, pd.DataFrame, Record]]:
    files = {file["path"]: file for file in job.settings["files"]}
    tables: dict[Path, pd.DataFrame] = {}
    for ticker in job.progress(tickers, "tickers"):
        path = file_for(ticker, key, pattern)
        if path not in tables:
            tables[path] = read_closes(
                path, columns=job.settings["columns"], reading=job.settings["reading"]
            )
        table = tables[path]
        if "ticker" in table:
            table = _own_rows(table, ticker, path)
        elif "{ticker}" not in pattern and len(set(map(ticker_key, tickers))) > 1:
            raise InputError(
                f"{key}: {path} names no ticker, so it cannot serve {listed(tickers)}. Give a "
                "file per ticker, with a path such as 'closes/{ticker}.csv'."
            )
        if tables[path].attrs["adjusted_only"] and ticker in spotless:
            job.warn(
                f"{ticker}: the chain has no spot, and {path} has only adjusted closes, which "
                "later dividends have lowered. They stand in for the spot; give unadjusted closes."
            )
        own = {"ticker": ticker} if "{ticker}" in pattern else {}
        yield ticker, table, {"role": "closes", **own, **files[str(path)]}


def gather_closes(
    job: Job, key: str, source: str, tickers: Iterable[str], spotless: Container[str] = ()
) -> tuple[dict[str, pd.DataFrame], Record]:
    """Clean closes by ticker from the config's `source`, and a record of inputs and failures.

    The closes of the tickers in `spotless` will stand in for a spot.
    """
    fetched = job.record("history") if source == "yahoo" else {"failures": {}}
    found: Iterable[tuple[str, pd.DataFrame, Record]]
    if source == "yahoo":
        found = ((f["ticker"], read_history(Path(f["path"])), f) for f in fetched["inputs"])
    elif source == "sample":
        file = {"role": "closes", **job.settings["files"][0]}
        found = ((ticker, sample_closes(ticker), file) for ticker in tickers)
    else:
        found = _from_files(job, key, source, list(tickers), spotless)
    closes, inputs = {}, []
    for ticker, raw, file in found:
        closes[ticker], notes = daily_closes(raw, f"{file['path']} ({ticker})")
        for note in notes:
            job.warn(note)
        if file not in inputs:
            inputs.append(file)
    return closes, {"inputs": inputs, "failures": fetched["failures"]}


def run(job: Job) -> Record:
    tickers = job.record("chains")["tickers"]
    spotless = {ticker for ticker, spots in tickers.items() if None in spots.values()}
    closes, record = gather_closes(job, "closes", job.settings["closes"], tickers, spotless)
    table = pd.concat([frame.assign(ticker=ticker) for ticker, frame in closes.items()])
    write_table(job.outputs["table"], table)
    return record
