"""This module has the functions that DoltHub's entry in the registry of sources names."""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from skewlab.sources.dolthub.chains import collect_chains, read_chains
from skewlab.sources.dolthub.client import TITLE
from skewlab.sources.dolthub.earnings import collect_earnings, read_earnings
from skewlab.sources.locations import DOLTHUB
from skewlab.sources.provenance import Piece, Pulls, ReadRequest
from skewlab.sources.services.pulls_table import to_pulls


def fetch_chains(
    *, tickers: list[str], start: dt.date | None, end: dt.date | None, offline: bool
) -> Pulls:
    """Choose each ticker's stored chains, and fetch the days that are not stored yet.

    Parameters
    ----------
    tickers, start, end
        The study's tickers, and its first and last quote date. The default is the last 120
        trading days.
    offline
        Whether to use only what is stored.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    fetched = collect_chains(tickers, DOLTHUB, start=start, end=end, offline=offline)
    return to_pulls("chains", fetched, required="its option chains")


def fetch_earnings(days: pd.DataFrame, sources: pd.DataFrame, *, offline: bool) -> Pulls:
    """Choose each ticker's stored earnings calendar, and fetch one that is older than the quotes.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table.
    sources
        The `tables.SOURCES` table of the chains. Every fetch is given it, but this one ignores it.
    offline
        Whether to use only what is stored.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    tickers, last_day = days["ticker"].unique(), days["date"].max().date()
    fetched = collect_earnings(tickers, DOLTHUB, last_day=last_day, offline=offline)
    for ticker, reason in fetched.failures.items():
        fetched.failures[ticker] = f"It has no earnings dates. {reason}"
    return to_pulls("earnings", fetched, required="earnings dates")


def provide_chains(request: ReadRequest) -> Iterator[Piece]:
    """Yield the rows of the chosen days."""
    for chain in read_chains(request.fetched_files()):
        yield Piece(chain, TITLE)


def provide_earnings(request: ReadRequest) -> Iterator[Piece]:
    """Yield the dates of the chosen calendars."""
    yield Piece(read_earnings(request.fetched_files()), TITLE)
