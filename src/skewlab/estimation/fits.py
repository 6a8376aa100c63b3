"""The table of fits: a row for each slice, fold and implied model."""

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
    """Strikes are dealt to the folds in turn; a call and a put of one strike stay together."""
    rank = quotes.groupby(SLICE_KEY)["strike"].rank(method="dense").to_numpy()
    return (rank.astype(int) - 1) % FOLDS


def _samples(quotes: pd.DataFrame, holdout: str) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The keys of each slice and fold, and the rows of `quotes` that its fit may see."""
    held_out = holdout == "strikes"
    fold_of = strike_folds(quotes) if held_out else np.zeros(len(quotes))
    firsts, folds, samples = [], [], []
    for rows in quotes.groupby(SLICE_KEY).indices.values():
        for fold in [FULL_SAMPLE, *(np.unique(fold_of[rows]) if held_out else ())]:
            firsts.append(rows[0])
            folds.append(fold)
            samples.append(rows[fold_of[rows] != fold])
    keys = quotes.iloc[firsts][[*SLICE_KEY, "years"]].reset_index(drop=True)
    sizes = np.array([len(rows) for rows in samples], dtype=int)
    return keys.assign(fold=np.array(folds, dtype=int), n=sizes), samples


def fit_quotes(
    quotes: pd.DataFrame, *, models: Sequence[Model], holdout: str, loss: str = "price"
) -> pd.DataFrame:
    """Fit sorted quotes. Where strikes are held out, fit again without each fold's strikes.

    A fit to a whole day stands in the row of each of its slices. `status` is fitted, failed, or too
    thin: no more strikes than parameters, or for a day, one expiry. `rmse` is the slice's, in
    sample and in price.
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
        thick = np.flatnonzero(enough)
        parameters = np.full((len(samples), len(model.parameters)), np.nan)
        errors = np.full(len(samples), np.nan)
        parameters[thick], errors[thick] = fit_slices(
            model, contracts, market, [samples[at] for at in thick], days=day[thick], loss=loss
        )
        status = np.where(
            enough, np.where(np.isnan(parameters[:, 0]), "failed", "fitted"), "too thin"
        )
        table = keys.assign(model=model.name, status=status, rmse=np.sqrt(errors / sizes))
        return table.assign(**dict(zip(model.parameters, parameters.T, strict=True)))

    none = keys.assign(model="", status="", rmse=np.nan).head(0)
    table = concat_tables([none, *thread_map(fits_of, models_to_fit(models))]).astype(
        {"model": "str", "status": "str"}
    )
    return table.sort_values(DAY_KEY, kind="stable", ignore_index=True)
