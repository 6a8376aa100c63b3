"""Builds the table of fits, with a row for each slice, fold and implied model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.implied import fit_slices
from skewlab.frames import DAY_KEY, concat_tables
from skewlab.models.base import Model
from skewlab.models.registry import models_to_fit
from skewlab.threads import thread_map

FOLDS = 5
FULL_SAMPLE = -1  # the fold of a fit that saw the whole slice


def strike_folds(quotes: pd.DataFrame) -> np.ndarray:
    """Assign a slice's strikes to the folds in turn, keeping a call and its put together."""
    rank = quotes.groupby(SLICE_KEY)["strike"].rank(method="dense").to_numpy()
    return (rank.astype(int) - 1) % FOLDS


def is_unflagged(quotes: pd.DataFrame) -> np.ndarray:
    """Tell which quotes may inform a fit or a smile. A bad quote that is kept is only priced."""
    if "flag" not in quotes:  # the results of release 0.2.0
        return np.ones(len(quotes), bool)
    return (quotes["flag"] == "").to_numpy(bool)


def _samples(quotes: pd.DataFrame, holdout: str) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """List the key of each slice and fold, and the rows of `quotes` that its fit may use."""
    held_out = holdout == "strikes"
    fold_of = strike_folds(quotes) if held_out else np.zeros(len(quotes))
    usable, first_rows, folds, samples = is_unflagged(quotes), [], [], []
    for rows in quotes.groupby(SLICE_KEY).indices.values():
        for fold in [FULL_SAMPLE, *(np.unique(fold_of[rows]) if held_out else ())]:
            first_rows.append(rows[0])
            folds.append(fold)
            samples.append(rows[usable[rows] & (fold_of[rows] != fold)])
    keys = quotes.iloc[first_rows][[*SLICE_KEY, "years"]].reset_index(drop=True)
    sizes = np.array([len(rows) for rows in samples], dtype=int)
    return keys.assign(fold=np.array(folds, dtype=int), n=sizes), samples


def fit_quotes(
    quotes: pd.DataFrame, *, models: Sequence[Model], holdout: str, loss: str = "price"
) -> pd.DataFrame:
    """Fit each implied model to each slice of quotes.

    Parameters
    ----------
    quotes
        A `tables.QUOTES` table, sorted by slice and strike.
    models
        The study's models. The implied ones are fitted, and so are any that they borrow from.
    holdout
        Under "strikes", each slice is also fitted without each fold's strikes.
    loss
        Whether to minimise squared errors in "price" or in "volatility".

    Returns
    -------
    A `tables.FITS` table. A fit to a whole day is repeated in the row of each of its slices.
    `status` is "fitted", "failed" or "too thin", which means no more strikes than parameters, or
    only one expiry for a fit to a whole day. `rmse` is the slice's in-sample error in price.
    """
    contracts, market = to_contracts(quotes), quotes["market"].to_numpy()
    keys, samples = _samples(quotes, holdout)
    sizes = keys["n"].to_numpy()
    strikes = np.array([len(set(contracts.strike[rows].tolist())) for rows in samples])
    day = keys.groupby([*DAY_KEY, "fold"]).ngroup().to_numpy()
    expiries = keys["expiry"].where(sizes > 0).groupby(day).transform("nunique").to_numpy()
    strikes_in = {"slice": strikes, "day": np.bincount(day, strikes)[day] * (expiries > 1)}

    def fits_of(model: Model) -> pd.DataFrame:
        assert model.fit is not None
        enough = strikes_in[model.fit.scope] > len(model.parameters)
        fittable = np.flatnonzero(enough)
        parameters = np.full((len(samples), len(model.parameters)), np.nan)
        errors = np.full(len(samples), np.nan)
        parameters[fittable], errors[fittable] = fit_slices(
            model,
            contracts,
            market,
            [samples[at] for at in fittable],
            days=day[fittable],
            loss=loss,
        )
        status = np.where(
            enough, np.where(np.isnan(parameters[:, 0]), "failed", "fitted"), "too thin"
        )
        table = keys.assign(model=model.name, status=status, rmse=np.sqrt(errors / sizes))
        return table.assign(**dict(zip(model.parameters, parameters.T, strict=True)))

    empty = keys.assign(model="", status="", rmse=np.nan).head(0)
    table = concat_tables([empty, *thread_map(fits_of, models_to_fit(models))]).astype(
        {"model": "str", "status": "str"}
    )
    return table.sort_values(DAY_KEY, kind="stable", ignore_index=True)
