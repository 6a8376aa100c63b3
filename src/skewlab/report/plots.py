"""Draw one slice's prices, smiles and densities on Matplotlib axes."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from skewlab.models.base import Array
from skewlab.report.style import GREY, INK, colour, shorten_label

# The papers' models often lie on top of each other, and dashes keep each one visible.
_DASHES = ["-", "--", ":", "-."]
_VISIBLE_DENSITY = 0.003  # as a share of the peak


def _draw_by_strike(
    axes: Any,
    strikes: pd.Series,
    market: Array,
    curves: Mapping[str, Array],
    labels: Mapping[str, str],
    segments: list[np.ndarray],
) -> None:
    """Draw the market as circles, and each model as one line for each segment of the quotes."""
    gaps = np.concatenate([[*segment, -1] for segment in segments]).astype(int)
    marker = "." if min(map(len, segments)) < 4 else ""
    for (name, values), dash in zip(curves.items(), cycle(_DASHES)):
        x, y = (np.append(each, np.nan)[gaps] for each in (strikes, values))
        label = shorten_label(labels[name])
        axes.plot(x, y, linestyle=dash, color=colour(name), marker=marker, label=label)
    axes.plot(strikes, market, "o", color=INK, mfc="none", label="Market")
    axes.set_xlabel("Strike")


def _segments_by_kind(quotes: pd.DataFrame) -> list[np.ndarray]:
    strikes = quotes["strike"].to_numpy()
    return [at[np.argsort(strikes[at])] for at in quotes.groupby("kind").indices.values()]


def draw_prices(axes: Any, quotes: pd.DataFrame, labels: Mapping[str, str]) -> None:
    """Draw the prices of the market and of the models in `labels` against the strike."""
    curves = {name: quotes[name].to_numpy() for name in labels}
    market = quotes["market"].to_numpy()
    _draw_by_strike(axes, quotes["strike"], market, curves, labels, _segments_by_kind(quotes))
    kinds = quotes["kind"].unique()
    axes.set_ylabel(f"{kinds[0].capitalize() if len(kinds) == 1 else 'Option'} price")


def draw_smiles(
    axes: Any,
    quotes: pd.DataFrame,
    market: Array,
    smiles: Mapping[str, Array],
    labels: Mapping[str, str],
) -> None:
    """Draw implied volatilities against the strike of `quotes`, and mark their forward."""
    percents = {name: 100 * np.asarray(values) for name, values in smiles.items()}
    both_kinds_at_a_strike = quotes["strike"].duplicated().any()
    in_order = [np.argsort(quotes["strike"].to_numpy())]
    segments = _segments_by_kind(quotes) if both_kinds_at_a_strike else in_order
    _draw_by_strike(axes, quotes["strike"], 100 * np.asarray(market), percents, labels, segments)
    axes.axvline(quotes["forward"].iloc[0], color=GREY, linewidth=0.8)
    axes.set_ylabel("Implied volatility (%)")


def draw_densities(
    axes: Any, densities: Mapping[str, pd.DataFrame], labels: Mapping[str, str]
) -> None:
    """Draw tables of `price` and `density`, over the prices at which any of them can be seen."""
    visible = []
    for (name, table), dash in zip(densities.items(), cycle(_DASHES)):
        price, density = table["price"], table["density"]
        axes.plot(price, density, linestyle=dash, color=colour(name), label=labels[name])
        visible += list(price[density.abs() > _VISIBLE_DENSITY * density.max()])
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Price at expiry", ylabel="Risk-neutral density")
    axes.set_xlim(min(visible), max(visible))
