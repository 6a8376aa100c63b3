"""Draw bar charts of errors. A function returns None if the study has nothing to show."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from skewlab.formatting import format_significant
from skewlab.report.study.answer import Point
from skewlab.report.study.view import View
from skewlab.report.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    YELLOW,
    colour,
    column_figure,
    legend_on_top,
    shorten_label,
)

_FAMILIES = {
    "published": ("From past returns, as published", ORANGE),
    "corrected": ("From past returns, to the expiry", YELLOW),
    "anchored": ("Volatility from other quotes", GREEN),
    "implied": ("Fitted to other quotes", BLUE),
    "benchmark": ("Other quotes, as they are", GREY),
}
_PLAIN_HEDGES = {"none": "No hedge", "own_volatility": "The quote's own volatility"}
_ROW_HEIGHT, _LETTER_WIDTH = 0.185, 0.066  # inches


class _BarChart:
    """Draws horizontal bars from the top down. A bar far longer than the rest is cut short."""

    def __init__(self, rows: float, values: pd.Series, labels: Iterable[str], title: str) -> None:
        left = 0.2 + _LETTER_WIDTH * max(len(shorten_label(label)) for label in labels)
        self.figure, self.axes = column_figure(
            0.4 + _ROW_HEIGHT * (rows + 0.4), left=left, bottom=0.3
        )
        finite = values[np.isfinite(values)]
        self._end = min(finite.max(), 4 * finite.quantile(0.75, "higher")) or 1.0
        self.axes.set(xlim=(0, 1.17 * self._end), ylim=(rows - 0.3, -0.7))
        # Each bar carries its value, and an axis's ticks are slow to draw.
        self.axes.set_axis_off()
        self.axes.axvline(0, color=GREY, linewidth=0.8, clip_on=False)
        self.figure.text(0.97, 0.08 / self.figure.get_figheight(), title, ha="right", size=10.5)

    def text(self, row: float, text: str, at: float = -0.02, **style: Any) -> None:
        """Write text in a row. `at` is its position as a share of the axes' width."""
        style = {"ha": "right", "va": "center", "size": 10.5} | style
        self.axes.text(at, row, text, transform=self.axes.get_yaxis_transform(), **style)

    def bar(self, row: float, value: float, shade: str, height: float = 0.68, **style: Any) -> None:
        """Draw one bar, with its value at its end."""
        length, hatch = min(value, self._end), "///" if value > self._end else None
        corner = (0, row - height / 2)
        # `barh` would work out the axes' limits again for every bar.
        self.axes.add_artist(Rectangle(corner, length, height, fc=shade, hatch=hatch, **style))
        at = length / self._end / 1.17 + 0.015
        self.text(row, format_significant(value), at, ha="left", size=10 if height > 0.5 else 8.5)


def _title(view: View) -> str:
    return f"RMSE ({view.short_unit})"


def opening_errors(view: View, points: Sequence[Point]) -> Figure:
    """Draw the errors of the papers' models, as the sentences beside the figure give them."""
    errors = view.errors[view.opening_models].copy()
    for point in points:
        if point.n:
            errors[point.model], errors[point.against] = point.error, point.against_error
    bars = _BarChart(1.5 * len(errors), errors, map(view.label, errors.index), _title(view))
    for place, (name, error) in enumerate(errors.items()):
        bars.text(1.5 * place + 0.4, shorten_label(view.label(name)))
        bars.bar(1.5 * place + 0.4, error, colour(name), 1.0)
    return bars.figure


def findings(view: View, points: Sequence[Point]) -> Figure | None:
    """Draw the two errors that each finding compares."""
    pairs = [[(it.against, it.against_error), (it.model, it.error)] for it in points if it.n]
    if not pairs:
        return None
    names, errors = zip(*(bar for pair in pairs for bar in pair), strict=True)
    bars = _BarChart(
        3.2 * len(pairs) - 0.8, pd.Series(errors), map(view.label, names), _title(view)
    )
    for place, pair in enumerate(pairs):
        for offset, (name, error), shade in zip((0.1, 1.25), pair, (GREY, BLUE), strict=True):
            bars.text(3.2 * place + offset, shorten_label(view.label(name)))
            bars.bar(3.2 * place + offset, error, shade, 0.9)
    return bars.figure


def ranking(view: View) -> Figure:
    """Draw every model's root-mean-square error, grouped by the model's family."""
    families = {name: view.family(name) for name in _FAMILIES if view.family(name)}
    rows, row = len(view.errors) + 1.2 * len(families) - 0.2, 0.0
    title = f"Root-mean-square error ({view.unit})"
    bars = _BarChart(rows, view.errors, map(view.label, view.errors.index), title)
    for family, names in families.items():
        title, shade = _FAMILIES[family]
        bars.text(row, title, 0.015, ha="left", color="#505762")
        for name in sorted(names, key=lambda name: -view.overall["rank"][name]):
            row += 1
            bars.text(row, shorten_label(view.label(name)))
            bars.bar(row, view.errors[name], shade)
        row += 1.2
    return bars.figure


def level_and_shape(view: View) -> Figure | None:
    """Draw the level and shape errors of the models that use only other quotes."""
    rows = view.pooled("carrying").query("scored and n > 0")
    rows = rows[rows["model"].isin(view.family("implied") + view.family("benchmark"))]
    if rows.empty:
        return None
    rows = rows.sort_values("rmse_bp", ascending=False, kind="stable")
    parts, labels = rows[["level_bp", "shape_bp"]].max(axis=1), rows["model"].map(view.label)
    title = "Root-mean-square error (basis points of spot)"
    bars = _BarChart(1.7 * len(rows) + 1, parts, labels, title)
    for place, (errors, label) in enumerate(zip(rows.itertuples(), labels, strict=True)):
        row = 1.7 * place + 0.6
        bars.text(row, shorten_label(label))
        bars.bar(row - 0.36, errors.level_bp, GREY, 0.5, label="Level")
        bars.bar(row + 0.36, errors.shape_bp, BLUE, 0.5, label="Shape")
    legend_on_top(bars.axes)
    return bars.figure


def hedging(view: View) -> Figure | None:
    """Draw the root-mean-square error of each delta hedge."""
    errors = view.hedges["rmse_bp"].sort_values(ascending=False, kind="stable")
    if errors.empty:
        return None
    labels = {name: _PLAIN_HEDGES.get(name) or view.label(name) for name in errors.index}
    title = "Root-mean-square hedging error (basis points of spot)"
    bars = _BarChart(len(errors), errors, labels.values(), title)
    for row, (name, error) in enumerate(errors.items()):
        bars.text(row, shorten_label(labels[name]))
        bars.bar(row, error, GREY if name in _PLAIN_HEDGES else BLUE)
    return bars.figure
