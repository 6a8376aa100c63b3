"""Tests each model's delta, by hedging every kept quote until the next quote date."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.evaluation.scoring.coverage import covered, gaps, totals
from skewlab.frames import DAY_KEY, rows_on_days, unique_rows
from skewlab.models.base import Array, Model
from skewlab.models.black import black_d1
from skewlab.models.inversion import black_volatility
from skewlab.models.snp import SNP_IMPLIED
from skewlab.pricing.carry import change_along_smile
from skewlab.pricing.context import PricingContext
from skewlab.pricing.drift import prior_skew_response
from skewlab.pricing.overnight import split_ratios
from skewlab.pricing.targets import Targets
from skewlab.threads import thread_map

_BUMP = 1e-5  # in the log of the spot
_CONTRACT_KEY = [*SLICE_KEY, "kind", "strike"]


class Hedging(NamedTuple):
    """Holds the hedging errors, in total and by day."""

    hedging: pd.DataFrame  # `ticker, hedge, n, rmse_bp, lost`
    hedges: pd.DataFrame  # `ticker, date, doubtful, hedge, n, square_bp`, for the verdict


def _positions(valid_quotes: pd.DataFrame, context: PricingContext) -> pd.DataFrame:
    """Select the quotes that precede a priced date, with their `change` by that `next` date.

    Only the first day's filters choose a contract, as the second's would leave out large moves.
    """
    days = rows_on_days(context.previous, context.moments)
    held = context.quotes.merge(days.rename(columns={"date": "next", "before": "date"}))
    later = valid_quotes[[*_CONTRACT_KEY, "spot", "quote"]].rename(
        columns={"date": "next", "spot": "next_spot", "quote": "next_quote"}
    )
    held = held.merge(later, how="left")
    jump = np.log(held["next_spot"] / held["spot"]).to_numpy()
    pairs = held[["ticker", "date", "next"]].set_axis(["ticker", "before", "date"], axis=1)
    # After a split, the same strike is another contract.
    same = split_ratios(pairs, jump, context.returns) == 1
    change = held["next_quote"] - held["market"] - held["early_exercise"]
    return held.assign(change=change.where(same))


@np.errstate(all="ignore")
def _model_slope(held: Targets, model: Model) -> Array:
    """Differentiate the price with respect to ln spot, using the slice's own fit."""
    contracts, dynamic = held.contracts, "dynamics" in model.needs
    fitted = SNP_IMPLIED if dynamic else model
    first, *rest = inputs = held.fitted_parameters(fitted)
    widening = np.zeros(len(first))
    if dynamic:
        # The scale moves with the spot, which makes this the minimum-variance delta.
        rows = held.first_rows
        slice_inputs = [values[rows] for values in inputs]
        forward, years = contracts.forward[rows], contracts.years[rows]
        up, down = (
            change_along_smile(fitted.price, slice_inputs, forward, years, np.full(len(rows), step))
            for step in (_BUMP, -_BUMP)
        )
        widening = (prior_skew_response(years) * (up - down) / (2 * _BUMP))[held.slice_index]
    up, down = (
        fitted.price(
            contracts._replace(forward=contracts.forward * np.exp(step)),
            first * np.exp(widening * step),
            *rest,
        )
        for step in (_BUMP, -_BUMP)
    )
    return np.where(np.isnan(first), np.nan, (up - down) / (2 * _BUMP))


def deltas(
    held: pd.DataFrame, context: PricingContext, models: Sequence[Model]
) -> dict[str, Array]:
    """Compute each hedge's shares for one option. The forward moves in proportion to the spot."""
    targets = Targets(held, context)
    sign, forward, strike, years, discount = contracts = targets.contracts
    with np.errstate(all="ignore"):
        deviation = black_volatility(contracts, held["market"].to_numpy()) * np.sqrt(years)
        black = sign * discount * forward * ndtr(sign * black_d1(forward, strike, deviation))
        slopes = {"none": np.zeros(len(held)), "own_volatility": black}
    model_slopes = thread_map(partial(_model_slope, targets), models)
    slopes |= {model.name: slope for model, slope in zip(models, model_slopes, strict=True)}
    return {name: slope / held["spot"].to_numpy() for name, slope in slopes.items()}


def hedge_sums(
    valid_quotes: pd.DataFrame,
    quotes: pd.DataFrame,
    fits: pd.DataFrame,
    moments: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    models: Sequence[Model],
) -> pd.DataFrame:
    """Sum `n, square_bp, lost` by `ticker, date, doubtful, gaps, hedge` on the priced dates.

    The date is the one on which the hedge ends. `lost` contracts had no valid quote then.
    """
    context = PricingContext(quotes, fits, moments, returns, None, holdout="none")
    hedgers = [model for model in models if model.needs in (("fit",), ("dynamics",))]
    held = _positions(valid_quotes, context)
    shares = deltas(held, context, hedgers)
    change, spot, next_spot = held[["change", "spot", "next_spot"]].to_numpy(float).T
    keys = held[["ticker"]].assign(
        date=held["next"], doubtful=held["doubtful"], gaps=gaps(shares, hedgers)
    )
    (keys, cell), tables = unique_rows(keys), []
    for name, delta in shares.items():
        error = 1e4 * (change - delta * (next_spot - spot)) / spot
        terms = np.isfinite(error), np.nan_to_num(error**2), np.isfinite(delta) & np.isnan(error)
        n, square, lost = (np.bincount(cell, term).astype(float) for term in terms)
        tables.append(keys.assign(hedge=name, n=n, square_bp=square, lost=lost))
    table = pd.concat(tables).astype({"hedge": "str", "n": "int64", "lost": "int64"})
    return table.sort_values(DAY_KEY, kind="stable", ignore_index=True)


def hedging_tables(sums: pd.DataFrame) -> Hedging:
    """Total the hedging errors of the contracts for which every core model had a delta."""
    sums = sums[covered(sums)]
    table = totals(sums, ["hedge"], ["n", "square_bp", "lost"])
    table.insert(3, "rmse_bp", np.sqrt(table.pop("square_bp") / table["n"]))
    days = sums[sums["n"] > 0].drop(columns=["gaps", "lost"])
    return Hedging(table, days.reset_index(drop=True))
