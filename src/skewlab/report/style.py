"""One look for every figure, and one colour for each model."""

from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from skewlab.models.registry import MODULES, model

INK = "#222222"
GREY = "#8a8f98"
PALE = "#d5d9e0"

# Okabe and Ito's colours, then Paul Tol's: both sets are made for colour-blind readers. Markers
# and direct labels carry the same information, as twelve colours are too many to tell apart.
_COLOURS = [
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"),
    *("#999933", "#882255", "#332288", "#44AA99", "#AA4499", "#DDCC77"),
]
_MARKERS = "os^Dv<>PXph*"

_SETTINGS: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#eceef2",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "date.converter": "concise",
    "text.parse_math": False,  # a `$` in a ticker is text
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "skewlab",
}


def colour(name: str) -> str:
    return _COLOURS[list(MODULES).index(name) % len(_COLOURS)]


def line_style(name: str) -> dict[str, Any]:
    """Keyword arguments that draw and label a model in `Axes.plot`."""
    marker = _MARKERS[list(MODULES).index(name) % len(_MARKERS)]
    return {"color": colour(name), "marker": marker, "label": model(name).label}


def new_figure(
    columns: int = 1, rows: int = 1, *, height: float = 3.4, **sharing: Any
) -> tuple[Figure, list[Any]]:
    """A figure as wide as the page's text, and its axes in reading order."""
    mpl.rcParams.update(_SETTINGS)
    figure = Figure(figsize=(9, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def legend_above(figure: Figure, columns: int = 5) -> None:
    """One legend for all axes, where it covers no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
