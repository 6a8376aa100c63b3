"""The forward of each slice: the source's own, or from parity, dividends or spot."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.slice_dividends import doubtful_slices, slice_dividends
from skewlab.models.american import european_equivalent
from skewlab.models.base import Array, Contracts
from skewlab.models.cash_dividends import Dividends

FORWARD_SOURCES = ("source", "parity", "dividends", "spot")
_PAIRS = 7  # strikes nearest the money; their median survives three stale ones
_NEAR = 0.15  # a pair further than this from the forward says little about it
_MAX_ROUNDS = 12
_SETTLED = 1e-5  # relative; far inside any bid-ask spread


class Forwards(NamedTuple):
    slices: pd.DataFrame  # `forward, forward_source, doubtful`
    dividends: Dividends


def parity_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Each strike that has a call and a put, with the forward that they imply.

    `rows` are sorted by slice, strike and kind, so a put follows its call.
    """
    number, strike, quote, spread = (
        rows[name].to_numpy() for name in ("slice", "strike", "quote", "spread")
    )
    at = np.flatnonzero((number[1:] == number[:-1]) & (strike[1:] == strike[:-1]))
    pairs = rows[["slice", "day", "strike", "spot", "years", "discount", "american"]].iloc[at]
    return pairs.reset_index(drop=True).assign(
        call=quote[at],
        put=quote[at + 1],
        noise=(spread[at] + spread[at + 1]) / 4,
        implied=strike[at] + (quote[at] - quote[at + 1]) / pairs["discount"].to_numpy(),
    )


def _near_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    pairs = parity_pairs(rows)
    # The pairs themselves say where the money is, because the spot may be stale.
    centre = pairs.groupby("slice")["implied"].transform("median")
    pairs["distance"] = (pairs["strike"] / centre - 1).abs()
    near = pairs[(pairs["distance"] <= _NEAR) & (pairs["implied"] > 0)]
    return near.sort_values(["slice", "distance", "strike"]).groupby("slice").head(_PAIRS)


def _european_implied(pairs: pd.DataFrame, forward: Array, dividends: Dividends) -> Array:
    number, strike, years, discount, spot = (
        np.tile(pairs[name].to_numpy(), 2)
        for name in ("slice", "strike", "years", "discount", "spot")
    )
    both = Contracts(
        np.repeat([1.0, -1.0], len(pairs)), np.tile(forward, 2), strike, years, discount
    )
    quotes = np.concatenate([pairs["call"], pairs["put"]])
    call, put = european_equivalent(both, spot, quotes, dividends.take(number)).reshape(2, -1)
    return (pairs["strike"] + (call - put) / pairs["discount"]).to_numpy()


def _without_early_exercise(pairs: pd.DataFrame, dividends: Dividends) -> pd.DataFrame:
    """The premium depends on the forward's yield and the forward on the premium: iterate."""
    pairs = pairs.copy()
    forward = pairs.groupby("slice")["implied"].transform("median")
    moving = pairs["american"]
    for _ in range(_MAX_ROUNDS):
        if not moving.any():
            break
        found = _european_implied(pairs[moving], forward[moving].to_numpy(), dividends)
        pairs.loc[moving, "implied"] = found
        updated = pairs.groupby("slice")["implied"].transform("median")
        moving, forward = ((updated / forward - 1).abs() > _SETTLED) & (updated > 0), updated
    return pairs[pairs["implied"] > 0]


def _parity(pairs: pd.DataFrame, slices: pd.DataFrame, prior: pd.Series) -> pd.Series:
    votes = pairs.groupby("slice")["implied"].agg(["median", "min", "max", "size"])
    votes = votes.reindex(slices.index)
    # One or two pairs cannot outvote a stale quote. Take the nearest point between them to the
    # forward without parity, and only if it is within 1% plus 10% a year of that.
    few = prior.clip(votes["min"], votes["max"]).where(votes["size"] > 0)
    plausible = (few / prior - 1).abs() <= 0.01 + 0.10 * slices["years"]
    return votes["median"].where(votes["size"] >= 3, few.where(plausible))


def _slices(rows: pd.DataFrame) -> pd.DataFrame:
    shared = rows[["slice", "day", "days", "years", "rate", "discount", "american"]]
    slices = shared.drop_duplicates("slice").set_index("slice")
    slices = slices.join(rows.groupby("slice")[["spot", "forward"]].median())
    return slices.assign(future=slices["spot"] == slices["forward"])


def slice_forwards(rows: pd.DataFrame, days: pd.DataFrame, setting: str) -> Forwards:
    """For slices numbered from 0, the first of SOURCES, from `setting` on, that works."""
    slices = _slices(rows)
    paid, dividends = slice_dividends(slices, days)
    if setting == "spot":
        dividends = Dividends.none(len(slices))
    carried = slices["spot"] / slices["discount"]
    with_dividends = carried - paid / slices["discount"]
    pays = days["ex_days"].map(len).to_numpy()[slices["day"]] > 0
    candidates = {
        "source": slices["forward"],
        "dividends": with_dividends.where(pays | (setting == "dividends")),
        "spot": carried,
    }
    slices = slices.assign(forward=np.nan, forward_source="", dividends=paid, noise=0.0)
    for source in FORWARD_SOURCES[0 if setting == "auto" else FORWARD_SOURCES.index(setting) :]:
        lacking = slices["forward"].isna()
        if source == "parity":
            pairs = _near_pairs(rows)
            pairs = _without_early_exercise(pairs[lacking.to_numpy()[pairs["slice"]]], dividends)
            candidates[source] = _parity(pairs, slices, with_dividends.fillna(carried))
            slices["noise"] = pairs.groupby("slice")["noise"].median()
        fills = lacking & candidates[source].notna()
        slices.loc[fills, "forward"] = candidates[source]
        slices.loc[fills, "forward_source"] = source
    found = slices[["forward", "forward_source"]].assign(doubtful=doubtful_slices(slices))
    return Forwards(found, dividends)
