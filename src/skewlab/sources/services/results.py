"""This module defines the outcome of a fetch, in which one ticker's failure stops no other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from skewlab.errors import InputError


@dataclass
class FetchResult:
    """A fetch result lists each ticker, as the caller spelled it, in `files` or in `failures`."""

    files: dict[str, list[Path]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)  # has a file, but is fetched again next time
    valid_until: datetime | None = None  # when a range with no end is due to gain a day


def fetch_each_ticker(
    tickers: Iterable[str], fetch_ticker: Callable[[str, list[str]], list[Path]]
) -> FetchResult:
    """Call `fetch_ticker(ticker, warnings)` for each ticker, and collect its files or its error."""
    result = FetchResult()
    for ticker in dict.fromkeys(tickers):
        warnings: list[str] = []
        try:
            result.files[ticker] = fetch_ticker(ticker, warnings)
        except InputError as failure:
            result.failures[ticker] = str(failure)
        except OSError as error:
            result.failures[ticker] = (
                f"The pull could not be stored ({error}). Check the folder's permissions and the "
                "free space, then run again."
            )
        result.warnings += [f"{ticker}: {warning}" for warning in warnings]
    return result
