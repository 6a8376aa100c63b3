"""Choose a sample of a study's slices, and compute every model's smile and density for them."""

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

MAX_STRIKES = 60
_MAX_SLICES, _MAX_TICKERS, _MAX_DATES = 60, 20, 8
_WELL_FILLED_QUOTES = 8
_DEVIATIONS = np.linspace(-6, 4, 91)


class SliceCurves(NamedTuple):
    """Holds one slice's smiles and densities. A smile has a volatility for each of `quotes`."""

    quotes: pd.DataFrame  # at most MAX_STRIKES
    whole: pd.DataFrame
    market: dict[str, Array]  # market, bid and ask
    fitted: dict[str, Array]  # by model, from the slice's own fit
    scored: dict[str, Array]  # by model, held out
    grid: Array
    densities: dict[str, Array]

    @property
    def title(self) -> str:
        """Name the slice by its ticker, date and expiry."""
        ticker, date, expiry = self.quotes[SLICE_KEY[:3]].iloc[0]
        return f"{ticker} on {date:%Y-%m-%d}, expiry {expiry:%Y-%m-%d}"


def evenly_spaced(count: int, limit: int) -> np.ndarray:
    """Return up to `limit` evenly spaced positions among `count`, always with the last."""
    return np.unique(np.linspace(count - 1, 0, limit).round().astype(int))[:count]


def _sample_days(view: View) -> pd.DataFrame:
    tickers = view.tickers[:_MAX_TICKERS]
    most = min(_MAX_DATES, int((_MAX_SLICES / len(tickers)) ** 0.5))
    days = view.days[view.days["ticker"].isin(tickers)].sort_values(DAY_KEY)
    return pd.concat(
        group.iloc[evenly_spaced(len(group), most)] for _, group in days.groupby("ticker")
    )[DAY_KEY]


def _sample_slices(view: View, quotes: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield the quotes of each sampled slice.

    A ticker's first slice is its example: the well-filled one nearest a month, on its last date.
    """
    quotes = quotes.sort_values([*SLICE_KEY, "strike", "kind"], ignore_index=True)
    complete = quotes[list(view.errors.index)].notna().all(axis=1)
    groups = quotes.assign(complete=complete).groupby(SLICE_KEY)
    slices = groups.agg(n=("strike", "size"), complete=("complete", "sum"))
    slices = slices.reset_index().assign(
        start=(slices["n"].cumsum() - slices["n"]).to_numpy(),
        thin=-np.minimum(slices[["complete", "n"]].to_numpy(), _WELL_FILLED_QUOTES)
        @ [_WELL_FILLED_QUOTES + 1, 1],
        distance=lambda rows: ((rows["expiry"] - rows["date"]).dt.days - 30).abs(),
    )
    days = dict(iter(slices.groupby(DAY_KEY)))
    order = {ticker: place for place, ticker in enumerate(view.tickers)}
    for day in sorted(days, key=lambda day: (-order[day[0]], day[1]), reverse=True):
        group = days[day]
        example = group.sort_values(["thin", "distance"], kind="stable").index[0]
        others = group.drop(index=example)
        others = others.iloc[evenly_spaced(len(others), _MAX_SLICES // len(days) - 1)]
        for start, n in group.loc[[example, *others.index], ["start", "n"]].to_numpy():
            yield quotes.iloc[start : start + n]


def _loadable_models(results: StudyTables) -> list[Model]:
    models = []
    for name in results.model_info:
        with suppress(InputError):  # its file is gone; the prices that were scored remain
            models.append(results.model(name))
    return models


def sample_curves(view: View) -> list[SliceCurves]:
    """Compute the smiles and densities of a sample of slices.

    All are priced together, because a call to a model costs more than the strikes in it.
    """
    results, days, models = view.results, _sample_days(view), _loadable_models(view.results)
    all_quotes = rows_on_days(results.table("prices", curves.day_conditions(days)), days)
    context = curves.in_sample_context(results, all_quotes, models)
    slices = list(_sample_slices(view, all_quotes))
    thinned = [group.iloc[evenly_spaced(len(group), MAX_STRIKES)] for group in slices]
    quotes = pd.concat(thinned, ignore_index=True)
    ends = np.cumsum([len(group) for group in thinned])

    grid = curves.strike_grids(quotes, _DEVIATIONS)
    puts = curves.contracts_at_strikes(quotes.iloc[ends - 1], grid, "put")
    prices = price_contracts(pd.concat([quotes, puts], ignore_index=True), context, models)
    smiles = (
        curves.market_volatilities(quotes),
        {name: curves.volatilities(quotes, price[: len(quotes)]) for name, price in prices.items()},
        {name: curves.volatilities(quotes, quotes[name]) for name in results.model_info},
    )
    densities = {
        model.name: curves.density_from_puts(prices[model.name][len(quotes) :], puts, grid)[0]
        for model in filter(curves.has_density, models)
    }

    def slice_curves(at: int) -> SliceCurves:
        rows = slice(ends[at] - len(thinned[at]), ends[at])
        market, fitted, scored = (_finite_parts(each, rows) for each in smiles)
        density = _finite_parts(densities, at)
        return SliceCurves(thinned[at], slices[at], market, fitted, scored, grid[at, 1:-1], density)

    return [slice_curves(at) for at in range(len(slices))]


def _finite_parts(arrays: dict[str, Array], part: slice | int) -> dict[str, Array]:
    return {name: array[part] for name, array in arrays.items() if np.isfinite(array[part]).any()}


def example_by_ticker(sample: list[SliceCurves]) -> dict[str, SliceCurves]:
    """Return each ticker's example, which is its first slice in the sample."""
    examples: dict[str, SliceCurves] = {}
    for each in sample:
        examples.setdefault(each.quotes["ticker"].iloc[0], each)
    return examples
