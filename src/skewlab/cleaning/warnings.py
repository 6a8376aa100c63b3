"""What to tell the user about cleaning, from each day's summary and the counts of dropped rows."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewlab.cleaning import reasons, scale
from skewlab.cleaning.forwards import FORWARD_SOURCES
from skewlab.errors import InputError
from skewlab.formatting import format_count, format_list, format_significant

_FILES = "See how the chains are read: skewlab inspect FILE."
# In the order in which they apply: the share of the rows that reach it that a test may take
# unremarked, and the advice. Chains list far more strikes and expiries than a study wants.
_GREEDY = {
    reasons.TOO_SOON: (0.9, "Lower filters.min_days to keep them."),
    reasons.TOO_LATE: (0.5, "Raise filters.max_days to keep them."),
    reasons.UNTRADED: (1, ""),
    reasons.TOO_THIN: (0.5, "Lower filters.min_volume to keep them."),
    reasons.OTHER_SCALE: (1, ""),
    reasons.OTHER_KIND: (1, ""),
    reasons.TOO_FAR: (0.75, "Raise filters.moneyness to keep them."),
    reasons.ARBITRAGE: (0.25, "Check the spot, the rate and the key exercise."),
    reasons.IN_THE_MONEY: (0.75, "Set filters.otm_only to false to keep them."),
    reasons.TOO_CHEAP: (0.5, "Lower filters.min_price to keep them."),
    reasons.CONTRADICTED: (0.1, "Many are stale, or date from before a split."),
    reasons.NO_VOLATILITY: (0.25, "Check the spot and the key exercise."),
}
_REFUSED = (scale.SPOT_OFF, scale.PRICES_OFF, scale.ABSURD)
_SCALE_CAUSES = {
    scale.SPOT_MENDED: "the quotes imply a spot {factor} times the one given, as after a later "
    "split or between pence and pounds, so the spot is multiplied by that. Check that the closes "
    "are this ticker's.",
    scale.PRICES_MENDED: "prices are {factor} times what the strikes allow, as if per contract or "
    "in another unit, so they are divided by that.",
    scale.SPOT_OFF: "the quotes imply a spot {factor} times the one given. Look for a split, "
    "another unit or another ticker's closes, and give the spot as it was quoted that day.",
    scale.PRICES_OFF: "call less put falls by {factor} for each unit of strike, and not by 1. The "
    "prices are in a coin, per contract or in another unit than the strikes, or calls and puts are "
    "swapped. Give prices in the strike's currency, for one unit of the underlying.",
    scale.ABSURD: "the quotes nearest the spot imply no volatility near that of the closes. Look "
    "for a later split, or for prices in a coin, per contract or in another unit than the strikes.",
    scale.SOME_OFF: "some expiries imply a spot {factor} times the one given, and are dropped. "
    "They may be contracts from before a split.",
}


def _dates(rows: pd.DataFrame, most: int = 8) -> str:
    return format_list(rows["date"].dt.strftime("%Y-%m-%d"), most)


def _reasons(dropped: pd.DataFrame) -> str:
    counts = dropped.groupby("reason")["n"].sum().sort_values(ascending=False, kind="stable")
    return "; ".join(f"{reason}: {n:,}" for reason, n in counts.items())


def _scale_cause(rows: pd.DataFrame) -> str:
    """Of one ticker's days that share a finding."""
    ticker, finding, factor = rows[["ticker", "scale", "factor"]].iloc[-1]
    cause = _SCALE_CAUSES[finding].format(factor=format_significant(factor))
    return f"{ticker}: on {_dates(rows, most=4)} {cause}"


def refuse_other_scales(summary: pd.DataFrame) -> None:
    """Stop if most of a ticker's days are on other scales, as its others cannot be trusted then.

    A ticker that loses every day misleads nobody, and does not stop the rest.
    """
    refused = summary[summary["scale"].isin(_REFUSED)]
    left = (summary["n"] > 0).groupby(summary["ticker"]).sum()
    for ticker, rows in refused.groupby("ticker"):
        if 0 < left[ticker] < len(rows) or not left.any():
            cause = _scale_cause(rows[rows["scale"] == rows["scale"].mode()[0]])
            raise InputError(f"chains: spot, strikes and prices are on different scales. {cause}")


def _other_scales(summary: pd.DataFrame) -> Iterator[str]:
    for (_, finding), rows in summary[summary["scale"] != ""].groupby(["ticker", "scale"]):
        yield _scale_cause(rows) + (" Those days are dropped." if finding in _REFUSED else "")


def _other_spots(summary: pd.DataFrame) -> Iterator[str]:
    """Parity tells what the spot was when the quotes were taken; dividends explain 15% a year."""
    apart = summary["gap"].abs() > 0.005 + 0.15 * summary["gap_years"]
    # Where short sales are costly, forwards stray from a spot that the closes confirm. That does
    # no harm unless a forward or a premium rests on the spot.
    needed = summary["american"] | (summary["from_dividends"] + summary["from_spot"] > 0)
    rows_apart = summary[apart & (needed | ~summary["spot_is_close"])]
    for ticker, rows in rows_apart.groupby("ticker"):
        yield (
            f"{ticker}: on {_dates(rows, most=4)} the quotes imply another spot than the one "
            f"given, by up to {np.expm1(max(rows['gap'], key=abs)):+.1%}. The spot may be stale or "
            "adjusted, or a large dividend due."
        )


def _unknown_dividends(summary: pd.DataFrame) -> Iterator[str]:
    if (counts := summary[summary["doubtful"] > 0].groupby("ticker")["doubtful"].sum()).any():
        yield (
            f"{format_list(counts.index)}: the forwards of "
            f"{format_count(counts.sum(), 'quote')} show a "
            "dividend other than those known, or a stale spot, so early exercise may be misjudged. "
            "They are marked doubtful, and decide no verdict. Give the ex-dates under 'dividends'."
        )


def _greedy_tests(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    counts = dropped.groupby(["ticker", "reason"])["n"].sum().unstack(fill_value=0)
    counts = counts.reindex(columns=list(_GREEDY), fill_value=0)
    reached = summary.groupby("ticker")["n"].sum().reindex(counts.index, fill_value=0)
    for reason, (share, advice) in reversed(_GREEDY.items()):
        reached = reached + counts[reason]
        if (greedy := counts[reason] > share * reached).any():
            yield (
                f"{format_list(counts.index[greedy])}: {counts[reason][greedy].sum():,} of "
                f"{format_count(reached[greedy].sum(), 'remaining quote')} "
                "are dropped for one reason: "
                f"{reason}. {advice}"
            )


def _volumes(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    if untraded := dropped["n"][dropped["reason"] == reasons.UNTRADED].sum():
        yield (
            f"Left out {format_count(untraded, 'closing or settlement price')} "
            "of contracts that did "
            "not trade that day. Set filters.min_volume to 0 to keep them."
        )
    if unknown := summary["no_volume"].sum():
        yield f"filters.min_volume cannot apply to {format_count(unknown, 'quote')} with no volume."


def _lost_days(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    kept = summary.groupby("ticker")["n"].sum()
    for ticker in kept.index[kept == 0]:
        yield f"{ticker}: no quote is left ({_reasons(dropped[dropped['ticker'] == ticker])})."
    tickers_by_gap = defaultdict(list)
    for ticker, rows in summary[summary["fetched"] & ~summary["traded"]].groupby("ticker"):
        tickers_by_gap[_dates(rows)].append(ticker)
    for dates, tickers in tickers_by_gap.items():
        yield f"{format_list(tickers)}: the chains of {dates} are dropped, as there is no close."


def _other_forwards(summary: pd.DataFrame, asked: str) -> Iterator[str]:
    counts = {source: int(summary[f"from_{source}"].sum()) for source in FORWARD_SOURCES}
    total = sum(counts.values())
    if asked != "auto" and (others := total - counts[asked]):
        yield (
            f"forward: {asked} was not possible for {others:,} of {format_count(total, 'quote')}; "
            "the column forward_source says what they use."
        )
    elif asked == "auto" and counts["spot"]:
        yield (
            f"The forward of {counts['spot']:,} of {format_count(total, 'quote')} assumes "
            "no dividends, for want of call-put pairs or a year of paid dividends to go by."
        )


def why_nothing_is_left(dropped: pd.DataFrame) -> str:
    advice = "Loosen the key under 'filters' that drops the most."
    if (dropped["reason"] == reasons.UNTRADED).any():
        advice += " With filters.min_volume: 0, prices that did not trade are kept."
    return f"No quote is left after the filters ({_reasons(dropped)}). {advice} {_FILES}"


def all_doubts(summary: pd.DataFrame, dropped: pd.DataFrame, forward: str) -> Iterator[str]:
    yield from _other_scales(summary)
    yield from _lost_days(summary, dropped)
    yield from _greedy_tests(summary, dropped)
    yield from _volumes(summary, dropped)
    yield from _other_spots(summary)
    yield from _other_forwards(summary, forward)
    yield from _unknown_dividends(summary)
