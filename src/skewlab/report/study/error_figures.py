"""Draw bar charts of errors. A function returns None if the study has nothing to show."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.formatting import format_fixed, format_significant
from skewlab.report.study.view import View
from skewlab.report.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    YELLOW,
    column_figure,
    legend_on_top,
    shorten_label,
)

_FAMILIES = {
    "published": ("From past returns, as published", ORANGE),
    "corrected": ("From past returns, at the horizon", YELLOW),
    "anchored": ("Implied volatility, past returns' shape", GREEN),
    "implied": ("Fitted to other quotes", BLUE),
    "benchmark": ("Other quotes, as they are", GREY),
}
_PLAIN_HEDGES = {"none": "No hedge", "own_volatility": "The quote's own volatility"}
_ROW_HEIGHT = 0.185  # inches


class _BarChart:
    """Draws horizontal bars from the top down. A bar far longer than the rest is cut short."""

    def __init__(self, rows: float, values: pd.Series, title: str, right: float = 0.15) -> None:
        self.figure, self.axes = column_figure(
            0.6 + _ROW_HEIGHT * (rows + 0.4), left=1.85, right=right
        )
        finite = values[np.isfinite(values)]
        self._end = min(finite.max(), 4 * finite.quantile(0.75, "lower")) or 1.0
        self.axes.set(xlim=(0, 1.17 * self._end), ylim=(rows - 0.3, -0.7), yticks=[])
        self.axes.set_xlabel(title, loc="right")

    def text(self, row: float, text: str, at: float = -0.02, **style: Any) -> None:
        """Write text in a row. `at` is its position as a share of the axes' width."""
        style = {"ha": "right", "va": "center", "size": 10.5} | style
        self.axes.text(at, row, text, transform=self.axes.get_yaxis_transform(), **style)

    def bar(self, row: float, value: float, shade: str, height: float = 0.68, **style: Any) -> None:
        """Draw one bar, with its value at its end."""
        length, hatch = min(value, self._end), "///" if value > self._end else None
        self.axes.barh(row, length, height, color=shade, hatch=hatch, **style)
        at = length / self._end / 1.17 + 0.015
        self.text(row, format_significant(value), at, ha="left", size=10 if height > 0.5 else 8.5)


def ranking(view: View) -> Figure:
    """Draw every model's root-mean-square error, grouped by the model's family."""
    families = {name: view.family(name) for name in _FAMILIES if view.family(name)}
    walk, scores = view.among("walk"), view.overall
    title = f"Root-mean-square error ({view.unit})"
    rows = len(scores) + 1.2 * len(families) - 0.2
    bars, row = _BarChart(rows, view.errors, title, right=0.62 if walk else 0.15), 0.0
    for family, names in families.items():
        title, shade = _FAMILIES[family]
        bars.text(row, title, 0.015, ha="left", color="#505762", style="italic")
        for name in sorted(names, key=lambda name: -scores["rank"][name]):
            row += 1
            bars.text(row, shorten_label(view.label(name)))
            bars.bar(row, view.errors[name], shade)
            if walk:
                bars.text(row, format_fixed(scores["over_walk"][name]), 1.2, size=10)
        row += 1.2
    if walk:
        bars.text(0, "\N{MULTIPLICATION SIGN} walk", 1.2, style="italic")
    return bars.figure


def level_and_shape(view: View) -> Figure | None:
    """Draw the level and shape errors of the models that use only other quotes."""
    rows = view.pooled("carrying").query("scored and n > 0")
    rows = rows[rows["model"].isin(view.family("implied") + view.family("benchmark"))]
    if rows.empty:
        return None
    rows = rows.sort_values("rmse_bp", ascending=False, kind="stable")
    parts = rows[["level_bp", "shape_bp"]].max(axis=1)
    bars = _BarChart(1.7 * len(rows) + 1, parts, "Root-mean-square error (basis points of spot)")
    for place, errors in enumerate(rows.itertuples()):
        row = 1.7 * place + 0.6
        bars.text(row, shorten_label(view.label(errors.model)))
        bars.bar(row - 0.36, errors.level_bp, GREY, 0.5, label="Level")
        bars.bar(row + 0.36, errors.shape_bp, BLUE, 0.5, label="Shape")
    legend_on_top(bars.axes)
    return bars.figure


def hedging(view: View) -> Figure | None:
    """Draw the root-mean-square error of each delta hedge."""
    errors = view.hedges["rmse_bp"].sort_values(ascending=False, kind="stable")
    if errors.empty:
        return None
    bars = _BarChart(len(errors), errors, "Root-mean-square hedging error (basis points of spot)")
    for row, (name, error) in enumerate(errors.items()):
        bars.text(row, _PLAIN_HEDGES.get(name) or shorten_label(view.label(name)))
        bars.bar(row, error, GREY if name in _PLAIN_HEDGES else BLUE)
    return bars.figure
