"""Draw the figures for the second paper."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.papers.shahrezaei import pricing
from skewlab.report.style import GREY, INK, colour, legend_above, line_style, new_figure

_UNITS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365 / 12, "year": 365}


def ordering(calls: pd.DataFrame) -> Figure:
    """Plot the printed third-moment price minus the printed Black-Scholes price of each call."""
    figure, (axes,) = new_figure(height=3.9)
    excess = calls["third_moment"] - calls["bs"]
    for rows, shade, name in (
        (excess >= 0, GREY, "Possible from equal inputs"),
        (excess < 0, colour("third_moment"), "Not possible from equal inputs"),
    ):
        axes.bar(np.flatnonzero(rows), excess[rows], color=shade, label=name)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set_xticks(range(len(calls)), calls.index, rotation=55, ha="right", fontsize=8)
    axes.set(
        xlabel="Call: stock, strike ($), and month or date", ylabel="Panel D minus panel C ($)"
    )
    axes.grid(axis="x", visible=False)
    legend_above(figure)
    return figure


def time_unit(call: pd.DataFrame) -> Figure:
    """Plot both models' prices of one call, given as a one-row table, in each unit of time."""
    figure, (axes,) = new_figure(height=2.9)
    priced = pd.concat(pricing.price_in_time_unit(call, days) for days in _UNITS.values())
    for name in pricing.MODELS:
        axes.plot(list(_UNITS), priced[name], **line_style(name))
    axes.set(title=call.index[0], xlabel="Unit of time", ylabel="Call price ($)")
    legend_above(figure)
    return figure


def variations(simulated: pd.DataFrame) -> Figure:
    """Plot the sums of squared and cubed Brownian increments against the number of steps."""
    figure, (axes,) = new_figure(height=3.1)
    steps = simulated["steps"]
    cubes = line_style("third_moment") | {"label": "Sum of cubes (root mean square)", "ls": ""}
    axes.loglog(steps, simulated["quadratic_mean"], "o-", color=INK, label="Sum of squares (mean)")
    axes.loglog(steps, simulated["cubic_rms_in_theory"], color=GREY, label="Sum of cubes in theory")
    axes.loglog(steps, simulated["cubic_rms"], ms=7, **cubes)
    axes.set_xticks(steps, steps.map("{:,}".format))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.set(xlabel="Steps in one unit of time (count)", ylabel="Sum over a path (no unit)")
    legend_above(figure)
    return figure
