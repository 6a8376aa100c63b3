"""This module words what cleaning found about units and spots."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewlab.cleaning import scale
from skewlab.cleaning.implied_spot import INTRADAY, PREVIOUS_DAY
from skewlab.errors import InputError
from skewlab.formatting import format_count, format_list, format_significant

_SCALE_CAUSES = {
    scale.SPOT_RESCALED: (
        "the quotes imply a spot {factor} times the one given, as after a later split or between "
        "pence and pounds, so the spot is multiplied by that. Check that the closes are this "
        "ticker's."
    ),
    scale.PRICES_RESCALED: (
        "prices are {factor} times what the strikes allow, as if per contract or in another unit, "
        "so they are divided by that."
    ),
    scale.SPOT_MISMATCH: (
        "the quotes imply a spot {factor} times the one given. Look for a split, another unit or "
        "another ticker's closes, and give the spot as it was quoted that day."
    ),
    scale.PRICE_MISMATCH: (
        "call less put falls by {factor} for each unit of strike, and not by 1. The prices are in "
        "a coin, per contract or in another unit than the strikes, or calls and puts are swapped. "
        "Give prices in the strike's currency, for one unit of the underlying."
    ),
    scale.IMPLAUSIBLE_VOLATILITY: (
        "the quotes nearest the spot imply no volatility near that of the closes. Look for a later "
        "split, or for prices in a coin, per contract or in another unit than the strikes."
    ),
    scale.EXPIRY_MISMATCH: (
        "some expiries imply a spot {factor} times the one given. They may be contracts from "
        "before a split."
    ),
}


def format_dates(rows: pd.DataFrame, most: int = 8) -> str:
    """List the first few dates of `rows` for a sentence."""
    return format_list(rows["date"].dt.strftime("%Y-%m-%d"), most)


def _scale_cause(rows: pd.DataFrame) -> str:
    """Describe the scale mismatch that some days of one ticker share."""
    ticker, status, factor = rows[["ticker", "scale", "factor"]].iloc[-1]
    cause = _SCALE_CAUSES[status].format(factor=format_significant(factor))
    return f"{ticker}: on {format_dates(rows, most=4)} {cause}"


def raise_on_scale_mismatch(summary: pd.DataFrame) -> None:
    """Raise `InputError` if a ticker loses most of its days to a scale mismatch.

    Its other days cannot be trusted then. A ticker that loses every day misleads nobody, so it does
    not stop the other tickers.
    """
    unusable = summary["scale"].isin(scale.UNUSABLE)
    left = ((summary["n"] > 0) & ~unusable).groupby(summary["ticker"]).sum()
    for ticker, rows in summary[unusable].groupby("ticker"):
        if 0 < left[ticker] < len(rows) or not left.any():
            cause = _scale_cause(rows[rows["scale"] == rows["scale"].mode()[0]])
            raise InputError(f"chains: spot, strikes and prices are on different scales. {cause}")


def scale_warnings(summary: pd.DataFrame, fate: str) -> Iterator[str]:
    """Warn of each mismatch of units. Its rows' `fate` is "dropped" or "flagged"."""
    for (_, status), rows in summary[summary["scale"] != ""].groupby(["ticker", "scale"]):
        rescaled = status in (scale.SPOT_RESCALED, scale.PRICES_RESCALED)
        what = "days" if status in scale.UNUSABLE else "expiries"
        yield _scale_cause(rows) + ("" if rescaled else f" Those {what} are {fate}.")


def timing_warnings(summary: pd.DataFrame, fate: str) -> Iterator[str]:
    """Count each ticker's days whose quotes are a day old, or intraday."""
    consequences = {
        PREVIOUS_DAY: f"are those of the previous trading day, and are {fate}",
        INTRADAY: "were not taken at the close, so the spot is the one that parity implies",
    }
    for (ticker, timing), rows in summary[summary["timing"] != ""].groupby(["ticker", "timing"]):
        yield (
            f"{ticker}: the quotes of {format_count(len(rows), 'day')} "
            f"({format_dates(rows, most=6)}) {consequences[timing]}."
        )


def spot_warnings(summary: pd.DataFrame) -> Iterator[str]:
    """Warn where parity implies another spot, by more than dividends of 15% a year explain."""
    mismatched = summary["gap"].abs() > 0.005 + 0.15 * summary["gap_years"]
    # Where short sales are costly, forwards stray from a spot that the closes confirm. That does
    # no harm unless a forward or a premium rests on the spot.
    from_spot = summary[["from_yield", "from_dividends", "from_spot"]].any(axis="columns")
    needed = summary["american"] | from_spot
    affected = summary[
        mismatched & (needed | ~summary["spot_is_close"]) & (summary["timing"] == "")
    ]
    for ticker, rows in affected.groupby("ticker"):
        yield (
            f"{ticker}: on {format_dates(rows, most=4)} the quotes imply another spot than the "
            f"one given, by up to {np.expm1(max(rows['gap'], key=abs)):+.1%}. The spot may be "
            "stale or adjusted, or a large dividend due."
        )
