"""This module has the functions that MarketData.app's entry in the registry of sources names."""

import datetime as dt
from collections.abc import Iterator

from skewlab.config.filters import Filters
from skewlab.sources.locations import MARKETDATA
from skewlab.sources.marketdata.chains import ExpiryFilter, collect_chains, read_chains
from skewlab.sources.marketdata.client import TITLE
from skewlab.sources.provenance import Piece, Pulls, ReadRequest
from skewlab.sources.services.pulls_table import to_pulls


def fetch_chains(
    *,
    tickers: list[str],
    start: dt.date | None,
    end: dt.date | None,
    filters: Filters,
    offline: bool,
) -> Pulls:
    """Choose each ticker's stored chains, and buy the days that are not stored yet.

    Parameters
    ----------
    tickers, start, end
        The study's tickers, and its first and last quote date. The default is the last 120
        trading days.
    filters
        The study's filters. Only the expiries that they allow are bought.
    offline
        Whether to use only what is stored.

    Returns
    -------
    The chosen files with the columns of `tables.SOURCES`, and a `tables.WARNINGS` table.
    """
    expiry_filter = ExpiryFilter(
        filters.min_days, filters.max_days, filters.expiries, filters.target_days
    )
    fetched = collect_chains(
        tickers, MARKETDATA, start=start, end=end, expiry_filter=expiry_filter, offline=offline
    )
    return to_pulls("chains", fetched, required="all its option chains")


def provide_chains(request: ReadRequest) -> Iterator[Piece]:
    """Yield the rows of the chosen days."""
    for chain in read_chains(request.fetched_files()):
        yield Piece(chain, TITLE)
