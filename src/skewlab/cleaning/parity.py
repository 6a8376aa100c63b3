"""This module infers each slice's forward price from put-call parity."""

import numpy as np
import pandas as pd

from skewlab.models.american import european_equivalent
from skewlab.models.base import Array, Contracts
from skewlab.models.cash_dividends import Dividends

MIN_PAIRS = 3  # fewer cannot outvote a stale quote
_MAX_PAIRS = 7  # strikes nearest the money; their median survives three stale ones
_MAX_DISTANCE = 0.15  # a pair further than this from the forward says little about it
_MAX_ITERATIONS = 12
_TOLERANCE = 1e-5  # relative; far inside any bid-ask spread
_MEDIAN_ERROR = 1.86  # the standard error of a median, in median absolute deviations per √n


def parity_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each strike that has a call and a put, with the forward that parity implies.

    `rows` must be sorted by slice, strike and kind, so that a put follows its call.
    """
    number, strike, quote, spread = (
        rows[name].to_numpy() for name in ("slice", "strike", "quote", "spread")
    )
    calls = np.flatnonzero((number[1:] == number[:-1]) & (strike[1:] == strike[:-1]))
    pairs = rows[["slice", "day", "strike", "spot", "years", "discount", "american"]].iloc[calls]
    return pairs.reset_index(drop=True).assign(
        call=quote[calls],
        put=quote[calls + 1],
        noise=(spread[calls] + spread[calls + 1]) / 4,
        implied=strike[calls] + (quote[calls] - quote[calls + 1]) / pairs["discount"].to_numpy(),
    )


def near_money_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the `parity_pairs` that lie nearest the money in each slice."""
    pairs = parity_pairs(rows)
    # The pairs themselves say where the money is, because the spot may be stale.
    centre = pairs.groupby("slice")["implied"].transform("median")
    pairs["distance"] = (pairs["strike"] / centre - 1).abs()
    near = pairs[(pairs["distance"] <= _MAX_DISTANCE) & (pairs["implied"] > 0)]
    return near.sort_values(["slice", "distance", "strike"]).groupby("slice").head(_MAX_PAIRS)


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
    """Solve for the forward and the early-exercise premiums, which depend on each other."""
    pairs = pairs.copy()
    forward = pairs.groupby("slice")["implied"].transform("median")
    moving = pairs["american"]
    for _ in range(_MAX_ITERATIONS):
        if not moving.any():
            break
        if "spot_per_forward" in pairs:
            pairs["spot"] = forward * pairs["spot_per_forward"]
        implied = _european_implied(pairs[moving], forward[moving].to_numpy(), dividends)
        pairs.loc[moving, "implied"] = implied
        updated = pairs.groupby("slice")["implied"].transform("median")
        moving, forward = ((updated / forward - 1).abs() > _TOLERANCE) & (updated > 0), updated
    return pairs[pairs["implied"] > 0]


def parity_forwards(pairs: pd.DataFrame, dividends: Dividends) -> pd.DataFrame:
    """Summarise the forwards that each slice's `pairs` imply, net of early exercise.

    The table is indexed by slice. `parity` is their median, with its standard error `parity_error`
    and their range `parity_min` to `parity_max`. `pairs` counts them, `noise` is their typical
    half-spread (NaN without bids and asks), and `fingerprint` is a hash of their quotes.

    If `pairs` has a column `spot_per_forward`, the spot is solved for too, as that multiple of the
    forward.
    """
    hashes = pd.util.hash_pandas_object(pairs[["strike", "call", "put", "noise"]], index=False)
    pairs = _without_early_exercise(pairs, dividends)
    groups = pairs.groupby("slice")
    table = groups["implied"].agg(parity="median", parity_min="min", parity_max="max", pairs="size")
    deviation = (pairs["implied"] - groups["implied"].transform("median")).abs()
    scatter = deviation.groupby(pairs["slice"]).median()
    return table.assign(
        parity_error=_MEDIAN_ERROR * scatter / np.sqrt(table["pairs"]),
        noise=groups["noise"].median(),
        # Short enough that a float holds the sum exactly.
        fingerprint=(hashes // 2**16).groupby(pairs["slice"]).sum().astype(float),
    )
