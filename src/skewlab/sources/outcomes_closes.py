"""Supply whole histories of closes from each source, for the forecasts of realised prices.

A request that names no tickers gets all that the sample or the user's files hold.
"""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from skewlab.errors import InputError
from skewlab.frames import split_by_ticker
from skewlab.sources import sample, user_data
from skewlab.sources.files import read_closes
from skewlab.sources.locations import HISTORY
from skewlab.sources.paths import files_by_ticker, matching_files
from skewlab.sources.provenance import Piece, Pulls, ReadRequest
from skewlab.sources.services.pulls_table import to_pulls
from skewlab.sources.yahoo.full_history import collect_full_history
from skewlab.sources.yahoo.history import read_final_history
from skewlab.tickers import NEW_YORK, clean_ticker, ticker_key, yahoo_symbol

_UNNAMED = "UNNAMED"  # the ticker of closes that name none, in a file whose name is no ticker


def _ticker_from_file_name(path: Path) -> str:
    try:
        return clean_ticker(path.name.removesuffix(".gz").rpartition(".")[0])
    except InputError:
        return _UNNAMED


def _tickers_in(request: ReadRequest) -> list[str]:
    given = request.setting
    if isinstance(given, str) and "{ticker}" in given:
        return list(map(clean_ticker, files_by_ticker(request.key, given)))
    paths = matching_files(request.key, given) if isinstance(given, str) else []
    closes = read_closes(paths or given, columns=request.columns, reading=request.reading)
    if "ticker" in closes:
        return list(closes["ticker"].dropna().unique())
    return [_ticker_from_file_name(paths[0]) if len(paths) == 1 else _UNNAMED]


def provide_user_history(request: ReadRequest) -> Iterator[Piece]:
    """Yield the closes in the user's files or DataFrame."""
    if not request.tickers:
        request.tickers = sorted({ticker_key(name): name for name in _tickers_in(request)}.values())
    yield from user_data.provide_closes(request)


def provide_sample_history(request: ReadRequest) -> Iterator[Piece]:
    """Yield the sample's closes."""
    request.tickers = request.tickers or sorted(sample.TICKERS.values())
    yield from sample.provide_closes(request)


def _yahoo_symbols(days: pd.DataFrame, sources: pd.DataFrame) -> dict[str, str]:
    """Spell the chains' tickers as Yahoo does. Those of Yahoo's own chains have a quote time."""
    from_yahoo = set(sources.dropna(subset="quote_time")["ticker"])
    return {
        ticker: yahoo_symbol(
            ticker,
            NEW_YORK if ticker in from_yahoo else rows["exchange"].fillna("").max(),
            rows["spot"].max(),
        )
        for ticker, rows in split_by_ticker(days).items()
    }


def fetch_yahoo_history(
    days: pd.DataFrame | None,
    sources: pd.DataFrame | None,
    *,
    tickers: list[str] | None,
    end: dt.date | None,
    offline: bool,
) -> Pulls:
    """Choose each ticker's stored whole history from Yahoo, and fetch those that are not stored.

    Parameters
    ----------
    days, sources
        The `tables.SELECTED_DAYS` and `tables.SOURCES` tables of the chains, if there are any.
    tickers
        The tickers of a study without chains.
    end
        The last day that is needed. Without it, any stored whole history will do.
    offline
        Whether to use only what is stored.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    if days is None:
        symbols = {ticker: yahoo_symbol(ticker, NEW_YORK) for ticker in tickers or ()}
    else:
        symbols = _yahoo_symbols(days, sources)
    fetched = collect_full_history(symbols.values(), HISTORY, end=end, offline=offline)
    pulls, warnings = to_pulls("closes", fetched, required="closes")
    tickers_by_symbol = pd.DataFrame({"ticker": symbols.values(), "name": symbols.keys()})
    pulls = pulls.merge(tickers_by_symbol)
    return Pulls(pulls.assign(ticker=pulls["name"]).drop(columns="name"), warnings)


def provide_yahoo_history(request: ReadRequest) -> Iterator[Piece]:
    """Yield each ticker's stored closes, without a day that was not over when they were fetched."""
    for ticker, path in request.fetched_files():
        yield Piece(read_final_history(path).assign(ticker=ticker), path.as_posix())
