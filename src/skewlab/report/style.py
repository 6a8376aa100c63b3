"""Give every figure the same look, and each model its own colour."""

import io
import zlib
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from skewlab.models.registry import MODULES, model

INK = "#222222"
GREY = "#8a8f98"
PALE = "#d5d9e0"
ORANGE, YELLOW, GREEN, BLUE, RED = "#D55E00", "#E69F00", "#009E73", "#0072B2", "#c0182b"

# Okabe and Ito's colours, then Paul Tol's: both sets are made for colour-blind readers. Markers
# and direct labels carry the same information, as so many colours are hard to tell apart.
_COLOURS = [
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"),
    *("#999933", "#882255", "#332288", "#AA4499", "#44AA99", "#DDCC77"),
    *("#117733", "#CC6677", "#6699CC", "#661100", "#EE3377", "#555555"),
    *("#EE7733", "#33BBEE", "#7F3C8D", "#80BA5A", "#A5761D", "#004488"),
]
_PAGE_WIDTH, _COLUMN_WIDTH = 9, 5.2  # inches
_MARKERS = "os^Dv<>PXph*"

_RC_PARAMS: Any = {
    "font.family": "STIXGeneral",  # ships with Matplotlib, and embeds quickly
    "axes.unicode_minus": False,  # a PDF would embed the font a second time for that sign
    "font.size": 11,
    "axes.titlesize": 11.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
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


def styled() -> AbstractContextManager[None]:
    """Apply the report's Matplotlib settings inside a `with` block, and restore them after it."""
    usual = {key: value for key, value in mpl.rcParamsDefault.items() if "backend" not in key}
    return mpl.rc_context(usual | _RC_PARAMS)


class _Figure(Figure):
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context(_RC_PARAMS):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        """Draw the figure in a notebook, even if pyplot has not been imported."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def _style_index(name: str) -> int:
    return list(MODULES).index(name) if name in MODULES else zlib.crc32(name.encode())


def colour(name: str) -> str:
    """Return a model's colour, which is the same in every figure."""
    return _COLOURS[_style_index(name) % len(_COLOURS)]


def line_style(name: str) -> dict[str, Any]:
    """Return the keyword arguments that draw and label a model in `Axes.plot`."""
    marker = _MARKERS[_style_index(name) % len(_MARKERS)]
    return {"color": colour(name), "marker": marker, "label": model(name).label}


def new_figure(
    columns: int = 1, rows: int = 1, *, height: float = 3.4, **sharing: Any
) -> tuple[Figure, list[Any]]:
    """Create a figure as wide as the page's text, and return it with its axes in reading order."""
    mpl.rcParams.update(_RC_PARAMS)
    figure = _Figure(figsize=(_PAGE_WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def shorten_label(label: str, limit: int = 40) -> str:
    """Cut a label to `limit` characters, ending it with an ellipsis."""
    return label if len(label) <= limit else label[: limit - 1] + "\N{HORIZONTAL ELLIPSIS}"


def column_figure(
    height: float, *, left: float = 0.65, top: float = 0.1, right: float = 0.15, bottom: float = 0.5
) -> tuple[Figure, Any]:
    """Create a one-panel figure, narrow enough for a phone or a journal's column.

    The margins are given in inches, because measuring the labels would double the drawing time.
    """
    figure = _Figure(figsize=(_COLUMN_WIDTH, height))
    box = (
        left / _COLUMN_WIDTH,
        bottom / height,
        1 - (left + right) / _COLUMN_WIDTH,
        1 - (top + bottom) / height,
    )
    axes = figure.add_axes(box)
    axes.locator_params(nbins=6)
    axes.xaxis.set_label_coords(0.5, -0.3 / (box[3] * height))
    axes.yaxis.set_label_coords((0.2 - left) / (box[2] * _COLUMN_WIDTH), 0.5)
    return figure, axes


def legend_on_top(axes: Any) -> None:
    """Put a legend above the axes of a `column_figure`, and shrink them to make room."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    longest = max(map(len, entries))
    columns = 3 if longest < 14 else 2 if longest < 30 else 1
    room = (0.05 + 0.21 * -(-len(entries) // columns)) / axes.figure.get_figheight()
    left, bottom, width, height = axes.get_position().bounds
    axes.set_position((left, bottom, width, height - room))
    spacing = {"borderaxespad": 0, "labelspacing": 0.3, "columnspacing": 1.2, "handlelength": 1.6}
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1.01)}
    axes.legend(entries.values(), entries, ncols=columns, fontsize=10.5, **place, **spacing)


def legend_above(figure: Figure, columns: int = 5) -> None:
    """Put one legend for all of a figure's axes above them."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
