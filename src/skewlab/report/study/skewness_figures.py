"""Draw figures of skewness. A function returns None if the study has nothing to show."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from skewlab.estimation.horizon import HORIZONS
from skewlab.estimation.moments import sample_moments
from skewlab.models.black import normal_density
from skewlab.models.registry import model
from skewlab.report.study.skewness import KINDS, SkewnessMeasures
from skewlab.report.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    YELLOW,
    colour,
    column_figure,
    legend_on_top,
)

_DAILY, _SCALED, _GARCH, _IMPLIED = ORANGE, YELLOW, GREEN, BLUE
_TERMS = [0, 7.5, 15, 31, 52, 90, 180, np.inf]  # trading days; an expiry's group lies between two


def returns(window: np.ndarray) -> Figure:
    """Draw a histogram of daily returns, with the normal and Gram-Charlier densities."""
    figure, axes = column_figure(3.1)
    percents, skewness = 100 * window, sample_moments(window)["skewness"]
    deviation = percents.std(ddof=1)
    x = np.linspace(percents.min() - deviation, percents.max() + deviation, 200)
    z = (x - percents.mean()) / deviation
    normal = normal_density(z) / deviation
    axes.hist(percents, 40, density=True, histtype="stepfilled", color=PALE, label="Returns")
    axes.plot(x, normal, color=colour("bs"), label="Normal")
    skewed = normal * (1 + skewness * (z**3 - 3 * z) / 6)
    axes.plot(x, skewed, color=colour("gc3"), linestyle="--", label=model("gc3").label)
    axes.set(xlabel="Daily log-return (%)", ylabel="Density")
    legend_on_top(axes)
    return figure


def _implied_style(truncated: bool) -> dict[str, Any]:
    label = "Options, too few strikes" if truncated else "Options"
    return {"color": _IMPLIED, "mfc": "white" if truncated else _IMPLIED, "label": label}


def by_horizon(skewness: SkewnessMeasures) -> Figure:
    """Draw each measure of skewness against the horizon in trading days."""
    figure, axes = column_figure(3.7)
    daily, implied = skewness.daily["skewness"].median(), skewness.implied
    days = np.geomspace(1, HORIZONS[-1], 60)
    axes.plot(days, np.full_like(days, daily), color=_DAILY, label="One day's, as published")
    axes.plot(days, daily / np.sqrt(days), "--", color=_SCALED, label="Square-root rule")
    if len(skewness.garch):
        medians = [skewness.garch[f"skewness_{horizon}"].median() for horizon in HORIZONS]
        axes.plot(HORIZONS, medians, color=_GARCH, label="GARCH")
    for truncated, rows in implied.groupby("truncated"):
        terms = rows.groupby(np.digitize(rows["days"], _TERMS))
        low, middle, high = (terms["skewness"].quantile(share) for share in (0.25, 0.5, 0.75))
        x = terms["days"].median() * (1.06 if truncated else 1)  # side by side
        axes.vlines(x, low, high, color=_IMPLIED, linewidth=0.8)
        axes.plot(x, middle, "o", markersize=5.5, **_implied_style(truncated))
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xscale="log", xlabel="Horizon (trading days)", ylabel="Skewness of the log-return")
    ticks = [horizon for horizon in HORIZONS if horizon != 42]
    axes.set_xticks(ticks, map(str, ticks))
    axes.minorticks_off()
    legend_on_top(axes)
    return figure


def through_time(skewness: SkewnessMeasures) -> Figure | None:
    """Draw historical and implied skewness against the quote date."""
    days = skewness.monthly.drop(columns="ticker").groupby("date").median()
    if len(days) < 2:
        return None
    figure, axes = column_figure(3.4)
    axes.plot(days["daily"], color=_DAILY, label="Past returns, one day")
    if days["garch"].notna().any():
        axes.plot(days["garch"], color=_GARCH, label="GARCH, one month", linewidth=1.2)
    for truncated, rows in days.dropna(subset="implied").groupby(days["truncated"] > 0):
        size = {"markersize": 4.5 if len(days) < 60 else 2.8, "markeredgewidth": 0.7}
        axes.plot(rows["implied"], "o", **size, **_implied_style(truncated))
    axes.axhline(0, color=GREY, linewidth=0.8)
    first, last = days.index[[0, -1]]
    margin = max(pd.Timedelta(days=1.5), (last - first) / 30)  # ticks stay whole days
    axes.set(xlim=(first - margin, last + margin), ylabel="Skewness of the log-return")
    locator = AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    axes.set_xlabel(f"Quote date, {first:%Y-%m-%d} to {last:%Y-%m-%d}")
    legend_on_top(axes)
    return figure


def by_ticker(skewness: SkewnessMeasures) -> Figure | None:
    """Draw each ticker's change in error against its own skewness."""
    gains = skewness.gains
    count = gains["ticker"].nunique()
    if count < 2:
        return None
    figure, axes = column_figure(4)
    gains = gains.assign(percent=100 * gains["change"].clip(upper=1))
    size = {"markersize": 5.5} if count < 40 else {"markersize": 3.5, "alpha": 0.6, "mew": 0}
    looks = zip(KINDS.items(), (_DAILY, _GARCH, _IMPLIED), "s^o", strict=True)
    for (kind, (label, _)), shade, marker in looks:
        if len(rows := gains[gains["kind"] == kind]):
            axes.plot(rows["skewness"], rows["percent"], marker, color=shade, label=label, **size)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.margins(x=0.1)
    axes.set(xlabel="The ticker's own skewness of that kind", ylabel="Change in error (%)")
    legend_on_top(axes)
    return figure
