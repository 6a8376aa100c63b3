"""Figures of prices and errors. Each shows a few models that make one point."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.evaluation.errors import MATURITY, MONEYNESS
from skewlab.market.contracts import contracts_of
from skewlab.models.inversion import black_volatility
from skewlab.report.study.view import View
from skewlab.report.style import GREY, INK, colour, legend_above, line_style, new_figure, new_panels
from skewlab.words import significant

_MOST_STRIKES = 60
FAMILIES = {
    "published": "As published",
    "corrected": "History, corrected",
    "anchored": "Shape from history, level from the market",
    "implied": "Fitted to other quotes",
    "benchmark": "Benchmark",
}


def evenly(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    return rows.iloc[np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))]


def ladder(view: View) -> list[str]:
    """The implied models that add one moment at a time, and the best implied model."""
    implied = view.family("implied")
    best = view.errors[implied].idxmin() if implied else None
    return [name for name in implied if name in ("bs_implied", "gc3_implied", "gc4_implied", best)]


def ranking(view: View) -> Figure:
    scores = view.overall
    figure, (axes,) = new_figure(height=0.9 + 0.24 * (len(scores) + 3))
    row, ticks = 0.0, {}
    for family, title in FAMILIES.items():
        names = sorted(view.family(family), key=lambda name: -scores["rmse_bp"][name])
        if not names:
            continue
        axes.annotate(title, (0, row), (4, -2), textcoords="offset points", color=GREY, va="center")
        for name in names:
            row += 1
            value, low, high = scores.loc[name, ["rmse_bp", "rmse_bp_low", "rmse_bp_high"]]
            axes.barh(row, value, 0.7, color=colour(name))
            axes.plot([low, high], [row, row], color=INK, linewidth=1, marker="|")
            end = (np.fmax(high, value), row)
            axes.annotate(significant(value), end, (5, 0), textcoords="offset points", va="center")
            ticks[row] = view.label(name)
        row += 1.2
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(xlabel="Root-mean-square pricing error (basis points of spot)", ylim=(row - 0.5, -0.6))
    axes.margins(x=0.08)
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)
    return figure


def _by_strike(
    axes: Any, view: View, quotes: pd.DataFrame, names: list[str], *, volatility: bool
) -> None:
    for _, side in evenly(quotes, _MOST_STRIKES).groupby("kind"):
        for name in [*names, "market"]:
            values = side[name].to_numpy()
            if volatility:
                values = 100 * black_volatility(contracts_of(side), values)
            if name == "market":
                axes.plot(side["strike"], values, "o", color=INK, mfc="none", label="Market")
            else:
                axes.plot(
                    side["strike"], values, markevery=0.25, **line_style(name, view.label(name))
                )
    axes.axvline(quotes["forward"].iloc[0], color=GREY, linewidth=0.8, linestyle=":")
    axes.set_xlabel("Strike (price units)")


def _slice_title(ticker: str, quotes: pd.DataFrame) -> str:
    return (
        f"{ticker}, {quotes['date'].iloc[0]:%Y-%m-%d}, expiry {quotes['expiry'].iloc[0]:%Y-%m-%d}"
    )


def prices_by_strike(view: View) -> Figure:
    count = len(view.latest)
    figure, panels = new_panels(2, count, height=0.9 + 2.2 * count)
    for row, (ticker, quotes) in enumerate(view.latest.items()):
        left, right = panels[2 * row : 2 * row + 2]
        _by_strike(left, view, quotes, view.opening_models, volatility=False)
        _by_strike(right, view, quotes, view.opening_models, volatility=True)
        left.set(title=_slice_title(ticker, quotes), ylabel="Price (price units)")
        right.set_ylabel("Implied volatility (%)")
    legend_above(figure)
    return figure


def fitted_smiles(view: View) -> Figure:
    count = len(view.latest)
    columns = min(count, 3 if count != 4 else 2)
    rows = -(-count // columns)
    figure, panels = new_panels(columns, rows, height=0.7 + 2.6 * rows)
    for axes, (ticker, quotes) in zip(panels, view.latest.items(), strict=False):
        _by_strike(axes, view, quotes, ladder(view), volatility=True)
        axes.set(title=ticker, ylabel="Implied volatility (%)")
    for unused in panels[count:]:
        unused.remove()
    legend_above(figure)
    return figure


def _tick(group: str) -> str:
    return re.sub(r"(?<=\d) to ", "\N{EN DASH}", group).replace(" and above", " up")


def errors_by_group(view: View, names: list[str]) -> Figure:
    figure, panels = new_panels(2, height=3.2, labelled=False, sharey=True)
    groupings = (
        ("moneyness", MONEYNESS, "Strike / forward (ratio)"),
        ("maturity", MATURITY, "Time to expiry (calendar days)"),
    )
    for axes, (by, order, title) in zip(panels, groupings, strict=True):
        rows = view.ranking[view.ranking["by"] == by]
        groups = [group for group in order if group in set(rows["group"])]
        x = np.arange(len(groups))
        for name in names:
            own = rows[rows["model"] == name].set_index("group").loc[groups]
            axes.plot(x, own["rmse_bp"], **line_style(name, view.label(name)))
            band = own["rmse_bp_low"], own["rmse_bp_high"]
            axes.fill_between(x, *band, color=colour(name), alpha=0.13, linewidth=0)
        axes.set_xticks(x, [_tick(group) for group in groups], fontsize=10)
        axes.set(xlabel=title, xlim=(-0.3, len(groups) - 0.7))
    panels[0].set(ylabel="RMSE (basis points of spot)", ylim=(0, None))
    legend_above(figure)
    return figure
