"""Draw the figures for the first paper."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.papers.printed import STOCKS
from skewlab.papers.utama import moments, pricing
from skewlab.report.style import GREY, INK, colour, legend_above, line_style, new_figure


def prices(as_printed: pd.DataFrame, corrected: pd.DataFrame) -> Figure:
    """Plot market and model prices against strike, with the printed and the corrected inputs."""
    figure, axes = new_figure(len(STOCKS), 2, height=5.4)
    panels = [
        (f"{ticker}, {inputs}", puts[puts["ticker"] == ticker])
        for inputs, puts in (("as printed", as_printed), ("corrected", corrected))
        for ticker in STOCKS
    ]
    for panel, (title, puts) in zip(axes, panels, strict=True):
        panel.axhline(0, color=GREY, linewidth=0.8)
        # GC-3 is dashed and hollow, so that Black-Scholes shows where the two coincide.
        panel.plot(puts["strike"], puts["bs"], **line_style("bs"))
        panel.plot(puts["strike"], puts["gc3"], ls="--", mfc="none", **line_style("gc3"))
        panel.plot(puts["strike"], puts["market"], "x", color=INK, label="Market")
        panel.set(title=title, xlabel="Strike ($)", ylabel="Put price ($)")
    legend_above(figure)
    return figure


def densities(stocks: pd.DataFrame) -> Figure:
    """Plot each stock's Gram-Charlier density beside the normal, shading its negative part."""
    figure, axes = new_figure(len(stocks), height=2.9, sharey=True)
    z = np.linspace(-4.5, 4.5, 181)
    for panel, (ticker, skewness) in zip(axes, stocks["skewness"].items(), strict=True):
        density = pricing.density(z, skewness)
        panel.plot(z, pricing.density(z, 0), color=colour("bs"), label="Normal")
        panel.plot(z, density, "--", color=colour("gc3"), label="GC-3 at the printed skewness")
        panel.fill_between(z, density.clip(max=0), color=colour("gc3"), alpha=0.25, linewidth=0)
        panel.set(title=ticker, xlabel="Log-return (standard deviations)")
    axes[0].set_ylabel("Density (per standard deviation)")
    legend_above(figure)
    return figure


def first_close(ticker: str, window: pd.DataFrame, implied: float) -> Figure:
    """Plot a stock's closes, and how its skewness depends on the first of them."""
    figure, (path, sensitivity) = new_figure(2, height=3.2)
    start, real = window["date"].iloc[0], window["close"].iloc[0]
    path.plot(window["date"], window["close"], color=GREY, linewidth=1.1)
    path.plot(window["date"].head(2), [implied, window["close"].iloc[1]], ":", color=GREY)
    path.set(title=f"{ticker}: daily closes", xlabel="Date", ylabel="Close ($)")

    def skewness(close: float) -> float:
        return moments.estimate_moments(moments.with_first_close(window, close))["skewness"]

    trials = np.linspace(0.97 * min(real, implied), 1.03 * max(real, implied), 30)
    sensitivity.plot(trials, [skewness(close) for close in trials], color=GREY)
    sensitivity.set(
        title="Skewness, with only the first close changed",
        xlabel="First close ($)",
        ylabel="Skewness of daily returns (no unit)",
    )
    for close, look, name in (
        (real, {"color": INK, "marker": "o"}, "First close in the data"),
        (implied, {"color": colour("gc3"), "marker": "s"}, "First close that the paper implies"),
    ):
        path.plot(start, close, ls="", ms=7, label=name, **look)
        sensitivity.plot(close, skewness(close), ls="", ms=7, **look)
    legend_above(figure)
    return figure
