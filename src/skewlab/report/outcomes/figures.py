"""Draw the forecasts, their calibration, and how the differences in score built up."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.models.registry import PAPERS_MODELS
from skewlab.report.outcomes.answer import Statement
from skewlab.report.outcomes.view import HorizonView, model_label
from skewlab.report.style import GREY, INK, colour, column_figure, legend_on_top, shorten_label

FAN_PERIODS = 18
_BANDS = (("q05", "q95", 0.2, "90% range"), ("q25", "q75", 0.45, "50% range"))
_CALIBRATED = (*PAPERS_MODELS, "garch_symmetric", "garch", "constant_skew")
_BINS = 10


def fan_model(view: HorizonView) -> str:
    """Choose the model whose forecasts are drawn."""
    return "garch" if "garch" in view.models else view.models[0]


def _ticker_forecasts(view: HorizonView, ticker: str) -> pd.DataFrame:
    forecasts = view.forecasts_of(fan_model(view), "own")
    return forecasts[forecasts["ticker"] == ticker]


def recent_fans(view: HorizonView, ticker: str) -> Figure:
    """Draw the latest forecasts as fans that open from the price at the start of each period."""
    rows = _ticker_forecasts(view, ticker).tail(FAN_PERIODS)
    growth = 1 + rows["realised_return"]
    last_prices = 100 * growth.cumprod()
    figure, axes = column_figure(3.3)
    for row, first, last in zip(rows.itertuples(), last_prices / growth, last_prices, strict=True):
        span = [row.date, row.end_date]
        for low, high, opacity, label in _BANDS:
            edges = [[first, first * (1 + getattr(row, quantile))] for quantile in (low, high)]
            look = {"color": colour(row.model), "alpha": opacity, "linewidth": 0, "label": label}
            axes.fill_between(span, *edges, **look)
        axes.plot(span, [first, last], "o-", color=INK, linewidth=1, ms=3, label="Actual price")
    axes.set_ylabel(f"{shorten_label(ticker, 16)} (first price = 100)")
    legend_on_top(axes)
    return figure


def all_forecasts(view: HorizonView, ticker: str) -> Figure:
    """Draw every period's forecast range of the return, with the return that followed."""
    rows = _ticker_forecasts(view, ticker)
    figure, axes = column_figure(3.3)
    for low, high, opacity, label in _BANDS:
        look = {"color": colour(fan_model(view)), "alpha": opacity, "linewidth": 0, "label": label}
        axes.fill_between(rows["end_date"], 100 * rows[low], 100 * rows[high], step="mid", **look)
    realised = 100 * rows["realised_return"]
    axes.plot(rows["end_date"], realised, "o", color=INK, ms=1.6, label="Actual return")
    axes.set_ylabel(f"Return of {shorten_label(ticker, 16)} (%)")
    legend_on_top(axes)
    return figure


def calibration(view: HorizonView) -> Figure:
    """Draw, for each main model, a histogram of where in its forecast the price ended."""
    names = [name for name in _CALIBRATED if name in view.models] or view.models[:6]
    n_rows = -(-len(names) // 2)
    figure, placeholder = column_figure(0.6 + 1.3 * n_rows)
    placeholder.remove()
    figure.set_layout_engine("constrained")
    panels = figure.subplots(n_rows, 2, sharey=True, squeeze=False).ravel()
    for name, axes in zip(names, panels, strict=False):
        # Gram-Charlier can put the price outside 0 to 1, which counts in the end bins.
        counts, edges = np.histogram(
            view.forecasts_of(name, "own")["pit"].clip(0, 1), _BINS, (0, 1)
        )
        shares = 100 * counts / counts.sum()
        axes.bar(100 * edges[:-1], shares, 100 / _BINS, align="edge", color=colour(name), ec="w")
        axes.axhline(100 / _BINS, color=INK, linewidth=0.9, linestyle="--")
        axes.set_title(shorten_label(model_label(name), 28), fontsize=10.5)
        axes.grid(visible=False)
    for axes in panels[len(names) :]:
        axes.remove()
    figure.supxlabel("Percentile of the forecast at which the price ended", fontsize=11)
    figure.supylabel("Share of periods (%)", fontsize=11)
    return figure


def cumulative_differences(view: HorizonView, leading: list[Statement], drift: str) -> Figure:
    """Draw the running total of each model's forecast error minus its rival's."""
    rows = view.forecasts[view.forecasts["drift"] == drift]
    totals = rows.pivot_table("crps_bp", "end_date", "model", aggfunc="sum").cumsum()
    figure, axes = column_figure(3.7, left=0.8, top=0.1 + 0.22 * len(leading))
    axes.axhline(0, color=GREY, linewidth=0.9)
    for statement, dashes in zip(leading, ("-", "--", ":"), strict=False):
        verdict = statement.verdict
        # Scaled so that each line ends at the change that the text reports.
        rival = totals[verdict.against]
        change = 100 * (totals[verdict.model] - rival) / rival.iloc[-1]
        label = f"{model_label(verdict.model)} against {model_label(verdict.against)}"
        axes.plot(change.index, change, dashes, color=colour(verdict.model), label=label)
    axes.set_ylabel("Change in forecast error so far (%)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), fontsize=10.5, labelspacing=0.2)
    return figure
