"""The study's panel as a whole: which days are left, the hold-out, and what to warn of."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.frames import DAY, notes, stacked
from skewlab.market import reasons
from skewlab.market.forwards import SOURCES
from skewlab.market.schedule import choose_holdout
from skewlab.words import counted, listed

_OTHER_SCALE = math.log(1.2)


class Panel(NamedTuple):
    panel: pd.DataFrame  # the summary of each day that has quotes, with `priced` and `holdout`
    warnings: pd.DataFrame


def _dates(rows: pd.DataFrame, most: int = 8) -> str:
    return listed(rows["date"].dt.strftime("%Y-%m-%d"), most)


def _reasons(dropped: pd.DataFrame) -> str:
    counts = dropped.groupby("reason")["n"].sum().sort_values(ascending=False, kind="stable")
    return "; ".join(f"{reason}: {n:,}" for reason, n in counts.items())


def _other_spots(summary: pd.DataFrame) -> Iterator[str]:
    """Parity tells what the spot was when the quotes were taken; dividends explain 15% a year."""
    apart = summary[summary["gap"].abs() > 0.005 + 0.15 * summary["gap_years"]]
    for ticker, rows in apart.groupby("ticker"):
        worst = max(rows["gap"], key=abs)
        cause = (
            "They are on different scales: look for a split, or give the chain's own spot."
            if abs(worst) > _OTHER_SCALE
            else "The spot may be stale, or a large dividend due."
        )
        yield (
            f"{ticker}: on {_dates(rows, most=4)} the quotes imply another spot than the one "
            f"given, by up to {np.expm1(worst):+.1%}. {cause}"
        )


def _lost_days(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    kept = summary.groupby("ticker")["n"].sum()
    for ticker in kept.index[kept == 0]:
        yield f"{ticker}: no quote is left ({_reasons(dropped[dropped['ticker'] == ticker])})."
    tickers_by_gap = defaultdict(list)
    for ticker, rows in summary[summary["fetched"] & ~summary["traded"]].groupby("ticker"):
        tickers_by_gap[_dates(rows)].append(ticker)
    for dates, tickers in tickers_by_gap.items():
        yield f"{listed(tickers)}: the chains of {dates} are dropped, as there is no close."


def _other_forwards(summary: pd.DataFrame, asked: str) -> Iterator[str]:
    counts = {source: int(summary[f"from_{source}"].sum()) for source in SOURCES}
    total = sum(counts.values())
    if asked != "auto" and (others := total - counts[asked]):
        yield (
            f"forward: {asked} was not possible for {others:,} of {counted(total, 'quote')}; "
            "the column forward_source says what they use."
        )
    elif asked == "auto" and counts["spot"]:
        yield (
            f"The forward of {counts['spot']:,} of {counted(total, 'quote')} assumes "
            "no dividends, for want of call-put pairs or a year of paid dividends to go by."
        )


def join_panel(
    summary: pd.DataFrame,
    dropped: pd.DataFrame,
    moments: pd.DataFrame,
    *,
    forward: str,
    holdout: str,
) -> Panel:
    summary = summary.sort_values(DAY, ignore_index=True)
    panel = summary[summary["n"] > 0].merge(moments[DAY].assign(priced=True), how="left")
    if panel.empty:
        raise InputError(
            f"No quote is left after the filters ({_reasons(dropped)}). Loosen the key under "
            "'filters' that drops the most, or check how the chains are read: skewlab inspect FILE."
        )
    if panel["priced"].isna().all():
        raise InputError(
            "closes: the history is too short on every day that has quotes left. "
            "Give earlier closes, or lower window."
        )
    doubts = [
        *_lost_days(summary, dropped),
        *_other_spots(summary),
        *_other_forwards(summary, forward),
    ]
    panel = panel.assign(priced=panel["priced"].notna(), holdout=choose_holdout(holdout, panel))
    return Panel(panel, notes(doubts))


def all_dropped(
    counts: pd.DataFrame, dropped: pd.DataFrame, panel: pd.DataFrame, priced: int
) -> pd.DataFrame:
    """`ticker, reason, n` of every row that was read and is not among the `priced` ones."""
    short = panel[~panel["priced"]].assign(reason=reasons.SHORT_HISTORY)
    table = stacked([dropped, short]).groupby(["ticker", "reason"], as_index=False)["n"].sum()
    rows = {"read": counts["n"].sum(), "priced": priced, "dropped": table["n"].sum()}
    if rows["read"] != rows["priced"] + rows["dropped"]:
        raise RuntimeError(f"rows were lost or counted twice: {rows}")
    return table
