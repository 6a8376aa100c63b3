"""This module locates Yahoo's stored pulls, which have one folder for each symbol.

Snakemake imports it at each start, so it must stay free of pandas and PyArrow.
"""

from collections.abc import Iterable
from pathlib import Path

from skewlab.sources.locations import SNAPSHOTS
from skewlab.sources.services.file_names import list_pulls
from skewlab.storage import portable_folder
from skewlab.tickers import NEW_YORK, clean_ticker, file_stem, yahoo_symbol


def archive_symbol(ticker: str) -> str:
    """Return the Yahoo symbol under which a ticker's pulls are stored.

    Yahoo's chains are American, so here `DAX` is the fund and not the index.
    """
    return yahoo_symbol(clean_ticker(ticker), NEW_YORK)


def symbol_folder(root: Path, ticker: str) -> Path:
    """Return the folder under `root` that holds a ticker's pulls."""
    return portable_folder(root, file_stem(archive_symbol(ticker)))


def list_snapshots(root: Path, tickers: Iterable[str]) -> list[Path]:
    """List every stored snapshot of the tickers, usable or not, without opening any."""
    return sorted({path for ticker in tickers for path in list_pulls(symbol_folder(root, ticker))})


def list_study_snapshots(tickers: Iterable[str]) -> list[Path]:
    """List the tickers' snapshots in the study folder's own archive."""
    return list_snapshots(SNAPSHOTS, tickers)
