"""Reading the option chains, and choosing the study's tickers and days among them."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import pandas as pd

from skewlab.cleaning import reasons
from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import DAY_KEY, concat_tables, warnings_table
from skewlab.ingest.files import ChainSource
from skewlab.ingest.provenance import (
    failed_tickers,
    fetched_files,
    sample_source,
    source,
    source_table,
)
from skewlab.sources.files import iter_chain
from skewlab.sources.sample import sample_chain
from skewlab.sources.yahoo.snapshots import read_snapshot
from skewlab.threads import thread_map
from skewlab.tickers import ticker_key

_NO_TICKER = "(none)"
_TERMS = ["exercise", "exchange"]


class ChainSummary(NamedTuple):
    counts: pd.DataFrame  # of each ticker and day: its rows, their hash, its spot and terms
    sources: pd.DataFrame
    warnings: pd.DataFrame


class Selection(NamedTuple):
    days: pd.DataFrame  # the counts of the study's own days, a row each
    dropped: pd.DataFrame
    warnings: pd.DataFrame


def _counts(piece: pd.DataFrame) -> pd.DataFrame:
    rows = piece[DAY_KEY + _TERMS].assign(
        spot=piece["spot"].where(piece["spot"] > 0),
        # A sum of hashes is the same whatever the rows' order and files.
        hash=pd.util.hash_pandas_object(piece, index=False),
    )
    return rows.groupby(DAY_KEY + _TERMS, dropna=False, as_index=False).agg(
        n=("hash", "size"), hash=("hash", "sum"), spot=("spot", "median")
    )


def read_chains(
    files: Sequence[ChainSource],
    pulls: pd.DataFrame | None,
    keep: Callable[[pd.DataFrame], None],
    *,
    columns: dict[str, str],
    reading: Reading,
) -> ChainSummary:
    """Read `files`, else Yahoo's `pulls`, else the sample.

    The rows go to `keep` a piece at a time, as they need not fit in memory together.
    """
    doubts: list[list[str]] = [[] for _ in files]
    left_out = [Counter[str]() for _ in files]

    def opened(number: int) -> Iterator[pd.DataFrame]:
        """With its first piece read, which is all that most files have."""
        content, facts = files[number]
        how: dict[str, Any] = {"columns": columns, "reading": reading, **facts}
        own = iter_chain(content, doubts[number].append, left_out[number], **how)
        return chain(list(islice(own, 1)), own)

    pieces: Iterator[pd.DataFrame]
    if files:
        sources = source_table(source("chains", it, facts=json.dumps(facts)) for it, facts in files)
        pieces = chain.from_iterable(thread_map(opened, range(len(files))))
    elif pulls is not None:
        sources = pulls
        pieces = (
            read_snapshot(path).assign(ticker=ticker) for ticker, path in fetched_files(pulls)
        )
    else:
        sources, pieces = source_table([sample_source("chains")]), iter([sample_chain()])
    counts = []
    for piece in pieces:
        keep(piece)
        counts.append(_counts(piece))
    totals = sum(left_out, Counter[str]()).items()
    doubts.append([f"chains: left out {what} ({n:,} rows)." for what, n in totals])
    return ChainSummary(concat_tables(counts), sources, warnings_table(chain.from_iterable(doubts)))


def _wanted_tickers(found: set[str], tickers: list[str] | None, failed: list[str]) -> set[str]:
    asked = {ticker_key(ticker): ticker for ticker in tickers or found}
    missing = [asked[key] for key in asked.keys() - set(map(ticker_key, [*found, *failed]))]
    if missing:
        raise InputError(
            f"tickers: the chains have no {format_list(sorted(missing))}, only "
            f"{format_list(sorted(found), most=20)}. Correct or remove it."
        )
    return {ticker for ticker in found if ticker_key(ticker) in asked}


def _doubts(wanted: set[str], selected: set[str]) -> Iterator[str]:
    for key, count in Counter(map(ticker_key, sorted(wanted))).items():
        if count > 1:
            alike = sorted(ticker for ticker in wanted if ticker_key(ticker) == key)
            yield f"{format_list(alike)} look like one ticker, but are studied apart."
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
    placed = counts[DAY_KEY].notna().all(axis=1)
    if not placed.any():
        raise InputError(
            f"chains: {sources['path'].iloc[0]} has no quote with a ticker and a date."
        )
    wanted = _wanted_tickers(set(counts["ticker"][placed]), tickers, list(failed_tickers(sources)))
    own = counts["ticker"].isin(wanted)
    within = counts["date"].between(pd.Timestamp(start or "1800"), pd.Timestamp(end or "2200"))
    reason = pd.Series(None, counts.index, dtype="str").case_when(
        [(~placed, reasons.INCOMPLETE), (~own, reasons.OTHER_TICKER), (~within, reasons.OTHER_DATE)]
    )
    if reason.notna().all():
        dates = counts["date"][own]
        raise InputError(
            f"start, end: no quote lies between them. The chains run from {dates.min():%Y-%m-%d} "
            f"to {dates.max():%Y-%m-%d}; choose dates among those."
        )
    merging = {"n": "sum", "hash": "sum", "spot": "first"} | dict.fromkeys(_TERMS, "max")
    days = counts[reason.isna()].groupby(DAY_KEY, as_index=False).agg(merging)
    dropped = counts.assign(ticker=counts["ticker"].fillna(_NO_TICKER), reason=reason)
    return Selection(
        days,
        dropped.groupby(["ticker", "reason"], as_index=False)["n"].sum(),
        warnings_table(_doubts(wanted, set(days["ticker"]))),
    )
