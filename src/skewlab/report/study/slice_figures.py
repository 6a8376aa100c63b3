"""Draw figures of one slice: the quotes of one ticker, date and expiry."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.report.plots import draw_smiles
from skewlab.report.study.sample import SliceCurves
from skewlab.report.study.view import View
from skewlab.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    YELLOW,
    column_figure,
    legend_on_top,
)
from skewlab.results.curves import volatilities
from skewlab.results.slices import Slice


def _smile(view: View, quotes: pd.DataFrame) -> Figure:
    figure, axes = column_figure(3.3)
    labels = {name: view.label(name) for name in view.opening_models}
    smiles = {name: volatilities(quotes, quotes[name]) for name in labels}
    draw_smiles(axes, quotes, volatilities(quotes, quotes["market"]), smiles, labels)
    legend_on_top(axes)
    return figure


def smile(view: View, example: SliceCurves) -> Figure:
    """Draw the market's implied volatilities by strike, with those of the papers' models."""
    return _smile(view, example.quotes)


def smile_of(view: View, ticker: str, date: Any, expiry: Any, root: str) -> Figure:
    """Draw the same figure as `smile`, for a slice that is named by its key."""
    return _smile(view, Slice(view.results, ticker, date, expiry, root).quotes)


def densities(view: View, example: SliceCurves) -> Figure | None:
    """Draw up to four models' risk-neutral densities, and mark where they are negative."""
    wanted = ("bs_implied", "gc3_implied", "gc4_implied", "snp_implied", "gc3", "bs")
    names = [name for name in wanted if name in example.densities][:4]
    if not names:
        return None
    figure, axes = column_figure(3.7)
    forward = example.quotes["forward"].iloc[0]
    x, peaks, negative = example.grid / forward, [], False
    for name, shade in zip(names, (INK, YELLOW, GREEN, BLUE), strict=False):
        density = forward * example.densities[name]
        axes.plot(x, density, color=shade, label=view.label(name), linewidth=1.4)
        if (density < -1e-6).any():
            axes.fill_between(x, np.minimum(density, 0), color=RED, linewidth=0, zorder=3)
            negative = True
        peaks.append(np.abs(density) > 0.003 * np.nanmax(density))
    if negative:
        axes.fill_between([], [], color=RED, label="Negative")
    seen = x[np.any(peaks, axis=0)]
    if len(seen) > 1:
        axes.set_xlim(seen[0], seen[-1])
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Price at expiry / forward", ylabel="Risk-neutral density")
    legend_on_top(axes)
    return figure
