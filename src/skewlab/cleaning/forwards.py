"""This module estimates each slice's forward price, from put-call parity where it can."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.slice_dividends import dividend_mismatches, slice_dividends
from skewlab.models.american import european_equivalent
from skewlab.models.base import Array, Contracts
from skewlab.models.cash_dividends import Dividends

FORWARD_SOURCES = ("source", "parity", "dividends", "spot")
_MAX_PAIRS = 7  # strikes nearest the money; their median survives three stale ones
_MAX_DISTANCE = 0.15  # a pair further than this from the forward says little about it
_MAX_ITERATIONS = 12
_TOLERANCE = 1e-5  # relative; far inside any bid-ask spread


class Forwards(NamedTuple):
    """The forward of each slice, and the cash dividends within its life."""

    slices: pd.DataFrame  # `forward, forward_source, doubtful`
    dividends: Dividends


def parity_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each strike that has a call and a put, with the forward that parity implies.

    `rows` must be sorted by slice, strike and kind, so that a put follows its call.
    """
    slice_number, strike, quote, spread = (
        rows[name].to_numpy() for name in ("slice", "strike", "quote", "spread")
    )
    calls = np.flatnonzero((slice_number[1:] == slice_number[:-1]) & (strike[1:] == strike[:-1]))
    pairs = rows[["slice", "day", "strike", "spot", "years", "discount", "american"]].iloc[calls]
    return pairs.reset_index(drop=True).assign(
        call=quote[calls],
        put=quote[calls + 1],
        noise=(spread[calls] + spread[calls + 1]) / 4,
        implied=strike[calls] + (quote[calls] - quote[calls + 1]) / pairs["discount"].to_numpy(),
    )


def _near_money_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    pairs = parity_pairs(rows)
    # The pairs themselves say where the money is, because the spot may be stale.
    centre = pairs.groupby("slice")["implied"].transform("median")
    pairs["distance"] = (pairs["strike"] / centre - 1).abs()
    near = pairs[(pairs["distance"] <= _MAX_DISTANCE) & (pairs["implied"] > 0)]
    return near.sort_values(["slice", "distance", "strike"]).groupby("slice").head(_MAX_PAIRS)


def _european_implied(pairs: pd.DataFrame, forward: Array, dividends: Dividends) -> Array:
    slice_number, strike, years, discount, spot = (
        np.tile(pairs[name].to_numpy(), 2)
        for name in ("slice", "strike", "years", "discount", "spot")
    )
    both = Contracts(
        np.repeat([1.0, -1.0], len(pairs)), np.tile(forward, 2), strike, years, discount
    )
    quotes = np.concatenate([pairs["call"], pairs["put"]])
    call, put = european_equivalent(both, spot, quotes, dividends.take(slice_number)).reshape(2, -1)
    return (pairs["strike"] + (call - put) / pairs["discount"]).to_numpy()


def _without_early_exercise(pairs: pd.DataFrame, dividends: Dividends) -> pd.DataFrame:
    """Solve for the forward and the early-exercise premiums, which depend on each other."""
    pairs = pairs.copy()
    forward = pairs.groupby("slice")["implied"].transform("median")
    unconverged = pairs["american"]
    for _ in range(_MAX_ITERATIONS):
        if not unconverged.any():
            break
        implied = _european_implied(pairs[unconverged], forward[unconverged].to_numpy(), dividends)
        pairs.loc[unconverged, "implied"] = implied
        updated = pairs.groupby("slice")["implied"].transform("median")
        unconverged, forward = ((updated / forward - 1).abs() > _TOLERANCE) & (updated > 0), updated
    return pairs[pairs["implied"] > 0]


def _parity_forwards(pairs: pd.DataFrame, slices: pd.DataFrame, prior: pd.Series) -> pd.Series:
    implied = pairs.groupby("slice")["implied"].agg(["median", "min", "max", "size"])
    implied = implied.reindex(slices.index)
    # One or two pairs cannot outvote a stale quote. Take the nearest point between them to the
    # forward without parity, and only if it is within 1% plus 10% a year of that.
    nearest = prior.clip(implied["min"], implied["max"]).where(implied["size"] > 0)
    plausible = (nearest / prior - 1).abs() <= 0.01 + 0.10 * slices["years"]
    return implied["median"].where(implied["size"] >= 3, nearest.where(plausible))


def _slice_terms(rows: pd.DataFrame) -> pd.DataFrame:
    shared = rows[["slice", "day", "days", "years", "rate", "discount", "american"]]
    slices = shared.drop_duplicates("slice").set_index("slice")
    slices = slices.join(rows.groupby("slice")[["spot", "forward"]].median())
    return slices.assign(future=slices["spot"] == slices["forward"])


def slice_forwards(rows: pd.DataFrame, days: pd.DataFrame, setting: str) -> Forwards:
    """Give each slice the first of `FORWARD_SOURCES`, from `setting` on, that is available.

    The slices in `rows` must be numbered from 0.
    """
    slices = _slice_terms(rows)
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
        missing = slices["forward"].isna()
        if source == "parity":
            pairs = _near_money_pairs(rows)
            pairs = _without_early_exercise(pairs[missing.to_numpy()[pairs["slice"]]], dividends)
            candidates[source] = _parity_forwards(pairs, slices, with_dividends.fillna(carried))
            slices["noise"] = pairs.groupby("slice")["noise"].median()
        fills = missing & candidates[source].notna()
        slices.loc[fills, "forward"] = candidates[source]
        slices.loc[fills, "forward_source"] = source
    forwards = slices[["forward", "forward_source"]].assign(doubtful=dividend_mismatches(slices))
    return Forwards(forwards, dividends)
