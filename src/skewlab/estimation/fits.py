"""The table of fits: a row for each slice, fold and implied model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewlab.estimation.implied import fit_slices
from skewlab.frames import DAY, stacked
from skewlab.market.contracts import SLICE, contracts_of
from skewlab.models.base import Model
from skewlab.models.registry import fitted_for

FOLDS = 5
WHOLE = -1  # the fold of a fit that saw the whole slice


def strike_folds(quotes: pd.DataFrame) -> np.ndarray:
    """Strikes are dealt to the folds in turn; a call and a put of one strike stay together."""
    rank = quotes.groupby(SLICE)["strike"].rank(method="dense").to_numpy()
    return (rank.astype(int) - 1) % FOLDS


def fit_quotes(quotes: pd.DataFrame, *, models: Sequence[Model], holdout: str) -> pd.DataFrame:
    """Fit sorted quotes. Where strikes are held out, fit again without each fold's strikes.

    `status` is fitted, too thin (no more strikes than parameters) or failed. `rmse` is in sample.
    """
    folds = holdout == "strikes"
    contracts, market = contracts_of(quotes), quotes["market"].to_numpy()
    fold_of = strike_folds(quotes)
    firsts, fold_numbers, samples = [], [], []
    for rows in quotes.groupby(SLICE).indices.values():
        for fold in [WHOLE, *(np.unique(fold_of[rows]) if folds else ())]:
            firsts.append(rows[0])
            fold_numbers.append(fold)
            samples.append(rows[fold_of[rows] != fold])
    sizes = np.array([len(rows) for rows in samples], dtype=int)
    strikes = np.array([len(set(contracts.strike[rows].tolist())) for rows in samples])
    keys = quotes.iloc[firsts][[*SLICE, "years"]].reset_index(drop=True)
    keys = keys.assign(fold=np.array(fold_numbers, dtype=int), n=sizes)

    tables = [keys.assign(model="", status="", rmse=np.nan).head(0)]
    for model in fitted_for(models):
        thick = np.flatnonzero(strikes > len(model.parameters))
        parameters = np.full((len(samples), len(model.parameters)), np.nan)
        errors = np.full(len(samples), np.nan)
        parameters[thick], errors[thick] = fit_slices(
            model, contracts, market, [samples[index] for index in thick]
        )
        status = np.full(len(samples), "too thin", dtype=object)
        status[thick] = np.where(np.isnan(errors[thick]), "failed", "fitted")
        table = keys.assign(model=model.name, status=status, rmse=np.sqrt(errors / sizes))
        tables.append(table.assign(**dict(zip(model.parameters, parameters.T, strict=True))))
    table = stacked(tables).astype({"model": "str", "status": "str"})
    return table.sort_values(DAY, kind="stable", ignore_index=True)
