"""The forward of each slice: the source's own, or from parity, dividends or spot."""

import numpy as np
import pandas as pd

from skewlab.models.american import european_equivalent
from skewlab.models.base import Array, Contracts

SOURCES = ("source", "parity", "dividends", "spot")
_PAIRS = 7  # strikes nearest the money; their median survives three stale ones
_NEAR = 0.15  # a pair further than this from the forward says little about it
_MAX_ROUNDS = 12
_SETTLED = 2e-6  # relative; far inside any bid-ask spread


def trailing_dividends(closes: pd.DataFrame, dates: pd.DatetimeIndex) -> Array:
    """Dividends that went ex in the 52 weeks to each date, per share of that date.

    NaN where the closes state no dividends, or cover well under a year.
    """
    if closes["dividend"].isna().all():
        return np.full(len(dates), np.nan)
    days, split = closes["date"].to_numpy(), closes["split"].to_numpy()
    paid = closes["dividend"].fillna(0).to_numpy()
    # Half a week short of 52, so that an ex-date on a fixed weekday counts once, not twice.
    firsts = np.searchsorted(days, dates - pd.Timedelta(days=361))
    totals = []
    for first, end in zip(firsts, np.searchsorted(days, dates, side="right"), strict=True):
        shares = np.cumprod(split[first:end])
        totals.append((paid[first:end] * shares / shares[-1:]).sum())
    return np.where(dates - pd.Timedelta(days=345) >= days[0], totals, np.nan)


def _near_pairs(quotes: pd.DataFrame, slices: pd.DataFrame) -> pd.DataFrame:
    """The call-put pairs nearest the money, with the forward that each implies."""
    calls, puts = (
        quotes.loc[quotes["kind"] == kind, ["slice", "strike", "quote"]].rename(
            columns={"quote": kind}
        )
        for kind in ("call", "put")
    )
    pairs = calls.merge(puts).join(slices[["spot", "years", "discount"]], on="slice")
    pairs["implied"] = pairs["strike"] + (pairs["call"] - pairs["put"]) / pairs["discount"]
    # The pairs themselves say where the money is, because the spot may be stale or mis-scaled.
    centre = pairs.groupby("slice")["implied"].transform("median")
    pairs["distance"] = (pairs["strike"] / centre - 1).abs()
    near = pairs[(pairs["distance"] <= _NEAR) & (pairs["implied"] > 0)]
    return near.sort_values(["slice", "distance", "strike"]).groupby("slice").head(_PAIRS)


def _european_implied(pairs: pd.DataFrame, forward: Array) -> Array:
    strike, years, discount, spot = (
        pairs[column].to_numpy() for column in ("strike", "years", "discount", "spot")
    )
    call, put = (
        european_equivalent(
            Contracts(np.full(len(pairs), sign), forward, strike, years, discount),
            spot,
            pairs[kind].to_numpy(),
        )
        for kind, sign in (("call", 1.0), ("put", -1.0))
    )
    return strike + (call - put) / discount


def _without_early_exercise(pairs: pd.DataFrame) -> pd.DataFrame:
    """The premium depends on the forward's yield and the forward on the premium: iterate."""
    pairs = pairs.copy()
    forward = pairs.groupby("slice")["implied"].transform("median")
    moving = forward.notna()
    for _ in range(_MAX_ROUNDS):
        pairs.loc[moving, "implied"] = _european_implied(pairs[moving], forward[moving].to_numpy())
        updated = pairs.groupby("slice")["implied"].transform("median")
        moving, forward = ((updated / forward - 1).abs() > _SETTLED) & (updated > 0), updated
        if not moving.any():
            break
    return pairs[pairs["implied"] > 0]


def _parity(quotes: pd.DataFrame, slices: pd.DataFrame, prior: pd.Series, american: bool) -> Array:
    pairs = _near_pairs(quotes, slices)
    if american:
        pairs = _without_early_exercise(pairs)
    votes = pairs.groupby("slice")["implied"].agg(["median", "min", "max", "size"])
    votes = votes.reindex(slices.index)
    # One or two pairs cannot outvote a stale quote. Take the nearest point between them to the
    # forward without parity, and only if it is within 1% plus 10% a year of that.
    few = prior.clip(votes["min"], votes["max"]).where(votes["size"] > 0)
    plausible = (few / prior - 1).abs() <= 0.01 + 0.10 * slices["years"]
    return votes["median"].where(votes["size"] >= 3, few.where(plausible)).to_numpy()


def slice_forwards(quotes: pd.DataFrame, setting: str, american: bool) -> pd.DataFrame:
    """`forward, forward_source` by slice: the first of SOURCES, from `setting` on, that works."""
    slices = quotes.groupby("slice")[["spot", "years", "rate", "forward", "dividends"]].median()
    slices["discount"] = np.exp(-slices["rate"] * slices["years"])
    carried = slices["spot"] * np.exp(slices["rate"] * slices["years"])
    with_dividends = carried * np.exp(-slices["dividends"] / slices["spot"] * slices["years"])
    candidates = {
        "source": slices["forward"].where(slices["forward"] > 0),
        "dividends": with_dividends.where((slices["dividends"] > 0) | (setting == "dividends")),
        "spot": carried,
    }
    chosen = pd.DataFrame({"forward": np.nan, "forward_source": ""}, index=slices.index)
    for source in SOURCES[0 if setting == "auto" else SOURCES.index(setting) :]:
        if chosen["forward"].notna().all():
            break
        if source == "parity":
            found = _parity(quotes, slices, with_dividends.fillna(carried), american)
            candidates[source] = pd.Series(found, index=slices.index)
        fills = chosen["forward"].isna() & candidates[source].notna()
        chosen.loc[fills, "forward"] = candidates[source]
        chosen.loc[fills, "forward_source"] = source
    return chosen
