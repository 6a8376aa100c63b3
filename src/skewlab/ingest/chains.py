"""Reading the option chains, and choosing the study's tickers and days among them."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from skewlab.cleaning import reasons
from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_count, format_list
from skewlab.frames import DAY_KEY, concat_tables, warnings_table
from skewlab.sources.provenance import ReadRequest, failed_tickers
from skewlab.sources.user_paths import ChainSource
from skewlab.tickers import ticker_key

_NO_TICKER = "(none)"
_CONTRACT_TERMS = ["exercise", "exchange"]


class ChainSummary(NamedTuple):
    """What `read_chains` returns."""

    counts: pd.DataFrame
    sources: pd.DataFrame
    warnings: pd.DataFrame


class Selection(NamedTuple):
    """What `select_days` returns."""

    days: pd.DataFrame
    dropped: pd.DataFrame
    warnings: pd.DataFrame


def _summarize_days(chain: pd.DataFrame) -> pd.DataFrame:
    rows = chain[DAY_KEY + _CONTRACT_TERMS].assign(
        spot=chain["spot"].where(chain["spot"] > 0),
        # A sum of hashes is the same whatever the rows' order and files.
        hash=pd.util.hash_pandas_object(chain, index=False),
    )
    return rows.groupby(DAY_KEY + _CONTRACT_TERMS, dropna=False, as_index=False).agg(
        n=("hash", "size"), hash=("hash", "sum"), spot=("spot", "median")
    )


def read_chains(
    pulls: pd.DataFrame | None,
    write_chain: Callable[[pd.DataFrame], None],
    *,
    chains: str | Sequence[ChainSource],
    batch: int,
    columns: dict[str, str],
    reading: Reading,
    calendar: str | dict[str, str] | None = None,
) -> ChainSummary:
    """Read one batch of option chains.

    Parameters
    ----------
    pulls
        The stored files that the source's fetch chose, if it has a fetch.
    write_chain
        Takes the `tables.CHAIN` rows a piece at a time, as they need not fit in memory together.
    chains
        The name of a source, or the user's files in this batch.
    batch
        The batch's number.
    columns, reading
        The config's hints for reading files.
    calendar
        The config's calendar, by whose hours a file's timestamps are dated.

    Returns
    -------
    The tables `tables.CHAIN_COUNTS`, `tables.SOURCES` and `tables.WARNINGS`.
    """
    request, counts = ReadRequest("chains", chains, [], pulls, columns, reading, calendar), []
    for rows, _ in request.read():
        write_chain(rows)
        counts.append(_summarize_days(rows).assign(batch=batch))
    return ChainSummary(concat_tables(counts), request.sources(), warnings_table(request.warnings))


def _match_tickers(present: set[str], tickers: list[str] | None, failed: list[str]) -> set[str]:
    asked = {ticker_key(ticker): ticker for ticker in tickers or present}
    missing = [asked[key] for key in asked.keys() - set(map(ticker_key, [*present, *failed]))]
    if missing:
        raise InputError(
            f"tickers: the chains have no {format_list(sorted(missing))}, only "
            f"{format_list(sorted(present), 20)}. Correct or remove it."
        )
    return {ticker for ticker in present if ticker_key(ticker) in asked}


def _selection_warnings(wanted: set[str], selected: set[str], incomplete: int) -> Iterator[str]:
    if incomplete:
        yield (
            f"For lack of a ticker or a date, the chains lose {format_count(incomplete, 'row')}. "
            f"{reasons.INCOMPLETE_ADVICE}"
        )
    for key, count in Counter(map(ticker_key, sorted(wanted))).items():
        if count > 1:
            spellings = sorted(ticker for ticker in wanted if ticker_key(ticker) == key)
            yield f"{format_list(spellings)} look like one ticker, but are studied apart."
    if absent := sorted(wanted - selected):
        yield f"{format_list(absent)}: left out, as no quote lies between start and end."


def select_days(
    counts: pd.DataFrame,
    sources: pd.DataFrame,
    *,
    tickers: list[str] | None,
    start: dt.date | None,
    end: dt.date | None,
) -> Selection:
    """Choose the study's tickers and quote dates among those of the chains.

    Parameters
    ----------
    counts
        A `tables.CHAIN_COUNTS` table.
    sources
        The `tables.SOURCES` table of the chains.
    tickers, start, end
        The config's tickers, and its first and last quote date. None selects all.

    Returns
    -------
    The tables `tables.SELECTED_DAYS`, `tables.DROPPED` and `tables.WARNINGS`.
    """
    is_complete = counts[DAY_KEY].notna().all(axis=1)
    if not is_complete.any():
        raise InputError(
            f"chains: {sources['path'].iloc[0]} has no quote with a ticker and a date."
        )
    present = set(counts["ticker"][is_complete])
    wanted = _match_tickers(present, tickers, list(failed_tickers(sources)))
    is_wanted = counts["ticker"].isin(wanted)
    in_period = counts["date"].between(pd.Timestamp(start or "1800"), pd.Timestamp(end or "2200"))
    reason = pd.Series(None, counts.index, dtype="str").case_when(
        [
            (~is_complete, reasons.INCOMPLETE),
            (~is_wanted, reasons.OTHER_TICKER),
            (~in_period, reasons.OTHER_DATE),
        ]
    )
    if reason.notna().all():
        dates = counts["date"][is_wanted]
        raise InputError(
            f"start, end: no quote lies between them. The chains run from {dates.min():%Y-%m-%d} "
            f"to {dates.max():%Y-%m-%d}; choose dates among those."
        )
    totals = {"n": "sum", "hash": "sum", "spot": "first"} | dict.fromkeys(_CONTRACT_TERMS, "max")
    days = counts[reason.isna()].groupby(DAY_KEY, as_index=False).agg(totals)
    dropped = counts.assign(ticker=counts["ticker"].fillna(_NO_TICKER), reason=reason)
    return Selection(
        days,
        dropped.groupby(["ticker", "reason"], as_index=False)["n"].sum(),
        warnings_table(
            _selection_warnings(wanted, set(days["ticker"]), counts["n"][~is_complete].sum())
        ),
    )
