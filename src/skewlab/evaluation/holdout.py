"""Every model's price for each quote, from parameters that never saw that quote."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skewlab.estimation.fits import WHOLE, strike_folds
from skewlab.market.contracts import SLICE, contracts_of
from skewlab.models.base import MOMENTS, Model

_FIT = [*SLICE, "fold"]


def _own_folds(quotes: pd.DataFrame) -> pd.DataFrame:
    return quotes[SLICE].assign(fold=strike_folds(quotes))


def _day_before(
    quotes: pd.DataFrame, fits: pd.DataFrame, previous: Mapping[str, str]
) -> pd.DataFrame:
    """The slice of the quote date before: of the same expiry, or else the nearest maturity."""
    slices = quotes[[*SLICE, "years"]].drop_duplicates()
    before = slices["date"].dt.strftime("%Y-%m-%d").map(previous)
    lenders = fits[[*SLICE, "years"]].drop_duplicates().add_prefix("old_")
    pairs = slices.assign(old_date=pd.to_datetime(before).astype(slices["date"].dtype)).merge(
        lenders
    )
    pairs = pairs.assign(
        other_expiry=pairs["expiry"] != pairs["old_expiry"],
        distance=((pairs["years"] - pairs["old_years"]).abs() * 365).round(),
        other_root=pairs["root"] != pairs["old_root"],
    ).sort_values(["other_expiry", "distance", "other_root", "old_years", "old_root"])
    chosen = quotes[SLICE].merge(pairs.drop_duplicates(SLICE), how="left")
    return chosen[[f"old_{key}" for key in SLICE]].set_axis(SLICE, axis=1).assign(fold=WHOLE)


def price_quotes(
    quotes: pd.DataFrame,
    models: Sequence[Model],
    moments: pd.DataFrame,
    fits: pd.DataFrame | None,
    previous: Mapping[str, str] | None,
) -> pd.DataFrame:
    """One ticker's quotes with a column per model.

    `previous` maps a quote date to the one whose fits price it. Without it, strikes are held out.
    """
    contracts = contracts_of(quotes)
    history = moments.set_index("date")[list(MOMENTS)].reindex(quotes["date"]).to_numpy()
    if fits is not None:
        sources = _own_folds(quotes) if previous is None else _day_before(quotes, fits, previous)
        source_of = sources.groupby(_FIT, dropna=False, sort=False).ngroup().to_numpy()
        sources = sources.drop_duplicates()

    prices = {}
    for model in models:
        parameters = history
        if model.fit:
            assert fits is not None
            found = sources.merge(fits[fits["model"] == model.name], on=_FIT, how="left")
            parameters = found[list(model.parameters)].to_numpy()[source_of]
        with np.errstate(all="ignore"):
            price = model.price(contracts, *np.ascontiguousarray(parameters.T))
        usable = np.isfinite(price) & np.isfinite(parameters).all(axis=1)
        prices[model.name] = np.where(usable, price, np.nan)
    return quotes.drop(columns="root").assign(**prices, root=quotes["root"])
