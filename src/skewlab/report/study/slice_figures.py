"""Draw figures of one slice: the quotes of one ticker, date and expiry."""

import numpy as np
from matplotlib.figure import Figure

from skewlab.report.study.sample import SliceCurves
from skewlab.report.study.view import View
from skewlab.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    YELLOW,
    colour,
    column_figure,
    legend_on_top,
    shorten_label,
)


def smile(view: View, example: SliceCurves) -> Figure:
    """Draw the market's implied volatilities by strike, with those of the papers' models."""
    figure, axes = column_figure(3.3)
    strikes = example.quotes["strike"]
    dashes = ["-", "--", ":"]
    for name, dash in zip(view.opening_models, dashes, strict=False):
        if name in example.scored:
            style = {"color": colour(name), "marker": "." if len(strikes) < 4 else ""}
            label = shorten_label(view.label(name))
            axes.plot(strikes, 100 * example.scored[name], linestyle=dash, label=label, **style)
    axes.plot(strikes, 100 * example.market["market"], "o", color=INK, mfc="none", label="Market")
    axes.axvline(example.quotes["forward"].iloc[0], color=GREY, linewidth=0.8)
    axes.set(xlabel="Strike", ylabel="Black-Scholes volatility (%)")
    legend_on_top(axes)
    return figure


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
