"""This module words the warnings and errors of cleaning, from its summaries and counts."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.expiries import unlisted_expiry_warnings
from skewlab.cleaning.forwards import FORWARD_SOURCES
from skewlab.cleaning.spot_warnings import (
    format_dates,
    scale_warnings,
    spot_warnings,
    timing_warnings,
)
from skewlab.cleaning.warning_groups import merge_ticker_warnings
from skewlab.config.filters import Filters
from skewlab.formatting import format_count, format_list

_INSPECT_HINT = "See how the chains are read: skewlab inspect FILE."
# For each reason, in the order applied: the share of the remaining rows that it may drop without a
# warning, and the advice. The shares are high, as chains list far more than a study uses.
_DROP_LIMITS = {
    reasons.INCOMPLETE: (0.25, reasons.INCOMPLETE_ADVICE),
    reasons.TOO_SOON: (0.9, "Lower filters.min_days to keep them."),
    reasons.TOO_LATE: (0.5, "Raise filters.max_days to keep them."),
    reasons.UNTRADED: (1, ""),
    reasons.TOO_THIN: (0.5, "Lower filters.min_volume to keep them."),
    reasons.NOT_NEAREST: (1, ""),
    reasons.OTHER_SCALE: (1, ""),
    reasons.PREVIOUS_DAY: (1, ""),
    reasons.OTHER_KIND: (1, ""),
    reasons.TOO_FAR: (0.75, "Raise filters.moneyness to keep them."),
    reasons.ARBITRAGE: (0.25, "Check the spot, the rate and the key exercise."),
    reasons.IN_THE_MONEY: (0.75, "Set filters.otm_only to false to keep them."),
    reasons.TOO_CHEAP: (0.5, "Lower filters.min_price to keep them."),
    reasons.CONTRADICTED: (0.1, "Many are stale, or date from before a split."),
    reasons.NO_VOLATILITY: (0.25, "Check the spot and the key exercise."),
}
_LAST_TRADE_HINT = (
    "Outside trading hours a source may have no bids and asks: market_price=last uses each "
    "contract's last trade instead."
)


def _format_reasons(dropped: pd.DataFrame) -> str:
    counts = dropped.groupby("reason")["n"].sum().sort_values(ascending=False, kind="stable")
    return "; ".join(f"{reason}: {n:,}" for reason, n in counts.items())


def _dividend_warnings(summary: pd.DataFrame) -> Iterator[str]:
    if (counts := summary[summary["doubtful"] > 0].groupby("ticker")["doubtful"].sum()).any():
        yield (
            f"{format_list(counts.index)}: the forwards of "
            f"{format_count(counts.sum(), 'quote')} show a "
            "dividend other than those known, or a stale spot, so early exercise may be misjudged. "
            "They are marked doubtful, and decide no verdict. Give the ex-dates under 'dividends'."
        )


def _heavy_drop_warnings(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    counts = dropped.groupby(["ticker", "reason"])["n"].sum().unstack(fill_value=0)
    counts = counts.reindex(columns=list(_DROP_LIMITS), fill_value=0)
    reached = summary.groupby("ticker")["n"].sum().reindex(counts.index, fill_value=0)
    for reason, (share, advice) in reversed(_DROP_LIMITS.items()):
        reached = reached + counts[reason]
        if (heavy := counts[reason] > share * reached).any():
            yield (
                f"{format_list(counts.index[heavy])}: {counts[reason][heavy].sum():,} of "
                f"{format_count(reached[heavy].sum(), 'remaining quote')} "
                "are dropped for one reason: "
                f"{reason}. {advice}"
            )


def _volume_warnings(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    if untraded := _count(dropped, reasons.UNTRADED):
        yield (
            f"Left out {format_count(untraded, 'closing or settlement price')} "
            "of contracts that did "
            "not trade that day. Set filters.min_volume to 0 to keep them."
        )
    if unknown := summary["no_volume"].sum():
        yield f"filters.min_volume cannot apply to {format_count(unknown, 'quote')} with no volume."


def _count(dropped: pd.DataFrame, reason: str) -> int:
    return int(dropped["n"][dropped["reason"] == reason].sum())


def _price_warnings(
    summary: pd.DataFrame, dropped: pd.DataFrame, filters: Filters
) -> Iterator[str]:
    total = format_count(summary["n"].sum(), "quote")
    if flagged := summary["flagged"].sum():
        yield (
            f"The column flag marks {flagged:,} of {total} as bad, for example below intrinsic "
            "value. They are scored; set filters.bad_quotes to drop to leave them out."
        )
    if filters.bad_quotes == "keep" and (conflicting := _count(dropped, reasons.CONFLICTING)):
        yield (
            f"Left out {format_count(conflicting, 'row')} that give one contract different "
            "prices on one day. Keep one row for each contract."
        )
    if old := summary["old_trades"].sum():
        yield (
            f"The market price of {old:,} of {total} is a trade from before the quote date, when "
            "the spot was different. The column trade_age_days gives each one's age."
        )
    if earlier := _count(dropped, reasons.EARLIER_SNAPSHOT):
        yield (
            "Some days have several snapshots. Each day's last is used, which leaves out "
            f"{format_count(earlier, 'row')}."
        )
    # Zero bids are common far from the money, but not in most of a chain.
    unpriced = _count(dropped, reasons.NO_PRICE)
    others = dropped[dropped["reason"].isin(list(_DROP_LIMITS))]["n"].sum() + summary["n"].sum()
    if unpriced > 3 * others:
        yield f"Left out {format_count(unpriced, 'row')} with no price. {_LAST_TRADE_HINT}"


def _lost_day_warnings(summary: pd.DataFrame, dropped: pd.DataFrame) -> Iterator[str]:
    kept = summary.groupby("ticker")["n"].sum()
    for ticker in kept.index[kept == 0]:
        counts = _format_reasons(dropped[dropped["ticker"] == ticker])
        yield f"{ticker}: no quote is left ({counts})."
    tickers_by_gap = defaultdict(list)
    for ticker, rows in summary[summary["fetched"] & ~summary["traded"]].groupby("ticker"):
        tickers_by_gap[format_dates(rows)].append(ticker)
    for dates, tickers in tickers_by_gap.items():
        yield f"{format_list(tickers)}: the chains of {dates} are dropped, as there is no close."


def _forward_warnings(summary: pd.DataFrame, asked: str) -> Iterator[str]:
    counts = {source: int(summary[f"from_{source}"].sum()) for source in FORWARD_SOURCES}
    total = sum(counts.values())
    # A yield is only ever used because the config gives one.
    others = total - counts.get(asked, total) - (asked != "parity") * counts["yield"]
    if asked != "auto" and others:
        yield (
            f"forward: {asked} was not possible for {others:,} of {format_count(total, 'quote')}; "
            "the column forward_source says what they use."
        )
    elif asked == "auto" and counts["spot"]:
        yield (
            f"The forward of {counts['spot']:,} of {format_count(total, 'quote')} assumes "
            "no dividends, as there are no call-put pairs or regular past dividends to go by. "
            "If dividends are due, give dividend_yield or dividends."
        )


def empty_panel_message(summary: pd.DataFrame, dropped: pd.DataFrame, filters: Filters) -> str:
    """Explain why no quote is left, and what to change."""
    unlisted = list(unlisted_expiry_warnings(summary, filters.expiries))
    if unlisted:
        return "\n".join(merge_ticker_warnings(unlisted))
    remedies = {
        reasons.NO_PRICE: _LAST_TRADE_HINT,
        reasons.NO_LAST_TRADE: "Set market_price to mid to use the bids and asks.",
        reasons.CONFLICTING: "Keep one row for each contract and day, or give each row its time.",
        reasons.NO_CLOSE: "Give closes that include the quote dates.",
    }
    chosen = dropped.groupby("reason")["n"].sum()
    chosen[reasons.OTHER_EXPIRY] = 0
    advice = remedies.get(chosen.idxmax(), "Loosen the key under 'filters' that drops the most.")
    if _count(dropped, reasons.UNTRADED):
        advice += " With filters.min_volume: 0, prices that did not trade are kept."
    return (
        f"No quote is left after the filters ({_format_reasons(dropped)}). {advice} {_INSPECT_HINT}"
    )


def cleaning_warnings(
    summary: pd.DataFrame, dropped: pd.DataFrame, forward: str, filters: Filters
) -> Iterator[str]:
    """Yield every warning about cleaning, the most serious first."""
    fate = "flagged" if filters.bad_quotes == "keep" else "dropped"
    yield from scale_warnings(summary, fate)
    yield from unlisted_expiry_warnings(summary, filters.expiries)
    yield from _lost_day_warnings(summary, dropped)
    yield from timing_warnings(summary, fate)
    yield from _heavy_drop_warnings(summary, dropped)
    yield from _price_warnings(summary, dropped, filters)
    yield from _volume_warnings(summary, dropped)
    yield from spot_warnings(summary)
    yield from _forward_warnings(summary, forward)
    yield from _dividend_warnings(summary)
