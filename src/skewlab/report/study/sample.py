"""A few of a study's slices, with every model's smile and density."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.errors import InputError
from skewlab.frames import DAY_KEY, rows_on_days
from skewlab.models.base import Array, Model
from skewlab.pricing.prices import price_contracts
from skewlab.report.study.view import View
from skewlab.results import curves
from skewlab.results.study_tables import StudyTables

MOST_STRIKES = 60
_MOST_SLICES, _MOST_TICKERS, _MOST_DATES = 80, 20, 8
_FULL_SLICE = 8
_DEVIATIONS = np.linspace(-6, 4, 121)


class Curves(NamedTuple):
    """One slice. Smiles are volatilities at the strikes of `quotes`."""

    quotes: pd.DataFrame  # at most MOST_STRIKES
    whole: pd.DataFrame
    market: dict[str, Array]  # market, bid and ask
    fitted: dict[str, Array]  # by model, from the slice's own fit
    scored: dict[str, Array]  # by model, held out
    grid: Array
    densities: dict[str, Array]

    @property
    def title(self) -> str:
        ticker, date, expiry = self.quotes[SLICE_KEY[:3]].iloc[0]
        return f"{ticker} on {date:%Y-%m-%d}, expiry {expiry:%Y-%m-%d}"


def evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` positions among `count`, evenly spaced, with the last."""
    return np.unique(np.linspace(count - 1, 0, most).round().astype(int))[:count]


def _days(view: View) -> pd.DataFrame:
    tickers = view.tickers[:_MOST_TICKERS]
    most = min(_MOST_DATES, int((_MOST_SLICES / len(tickers)) ** 0.5))
    days = view.days[view.days["ticker"].isin(tickers)].sort_values(DAY_KEY)
    return pd.concat(own.iloc[evenly(len(own), most)] for _, own in days.groupby("ticker"))[DAY_KEY]


def _slices(view: View, quotes: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A ticker's first is its example: the well-filled one nearest a month, on its last date."""
    quotes = quotes.sort_values([*SLICE_KEY, "strike", "kind"], ignore_index=True)
    complete = quotes[list(view.errors.index)].notna().all(axis=1)
    groups = quotes.assign(complete=complete).groupby(SLICE_KEY)
    slices = groups.agg(n=("strike", "size"), complete=("complete", "sum"), years=("years", "min"))
    slices = slices.reset_index().assign(
        start=(slices["n"].cumsum() - slices["n"]).to_numpy(),
        thin=-np.minimum(slices[["complete", "n"]].to_numpy(), _FULL_SLICE) @ [_FULL_SLICE + 1, 1],
        distance=np.abs(slices["years"].to_numpy() * 365 - 30),
    )
    days = dict(iter(slices.groupby(DAY_KEY)))
    order = {ticker: place for place, ticker in enumerate(view.tickers)}
    for day in sorted(days, key=lambda day: (-order[day[0]], day[1]), reverse=True):
        own = days[day]
        example = own.sort_values(["thin", "distance"], kind="stable").index[0]
        others = own.drop(index=example)
        others = others.iloc[evenly(len(others), _MOST_SLICES // len(days) - 1)]
        for start, n in own.loc[[example, *others.index], ["start", "n"]].to_numpy():
            yield quotes.iloc[start : start + n]


def _models(results: StudyTables) -> list[Model]:
    models = []
    for name in results.model_info:
        with suppress(InputError):  # its file is gone; the prices that were scored remain
            models.append(results.model(name))
    return models


def sample_curves(view: View) -> list[Curves]:
    """All are priced together, as a call to a model costs more than the strikes in it."""
    results, days, models = view.results, _days(view), _models(view.results)
    every = rows_on_days(results.table("prices", curves.day_conditions(days)), days)
    context = curves.in_sample_context(results, every, models)
    slices = list(_slices(view, every))
    thinned = [own.iloc[evenly(len(own), MOST_STRIKES)] for own in slices]
    quotes = pd.concat(thinned, ignore_index=True)
    ends = np.cumsum([len(own) for own in thinned])

    grid = curves.strike_grids(quotes, _DEVIATIONS)
    puts = curves.at_strikes(quotes.iloc[ends - 1], grid, "put")
    prices = price_contracts(pd.concat([quotes, puts], ignore_index=True), context, models)
    smiles = (
        curves.market_volatilities(quotes),
        {name: curves.volatilities(quotes, own[: len(quotes)]) for name, own in prices.items()},
        {name: curves.volatilities(quotes, quotes[name]) for name in results.model_info},
    )
    densities = {
        model.name: curves.density_from(prices[model.name][len(quotes) :], puts, grid)[0]
        for model in filter(curves.has_density, models)
    }

    def one(at: int) -> Curves:
        rows = slice(ends[at] - len(thinned[at]), ends[at])
        market, fitted, scored = (_known(each, rows) for each in smiles)
        own = _known(densities, at)
        return Curves(thinned[at], slices[at], market, fitted, scored, grid[at, 1:-1], own)

    return [one(at) for at in range(len(slices))]


def _known(arrays: dict[str, Array], part: slice | int) -> dict[str, Array]:
    return {name: own[part] for name, own in arrays.items() if np.isfinite(own[part]).any()}


def examples(sample: list[Curves]) -> dict[str, Curves]:
    """By ticker."""
    found: dict[str, Curves] = {}
    for each in sample:
        found.setdefault(each.quotes["ticker"].iloc[0], each)
    return found
