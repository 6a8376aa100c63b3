"""One look for every figure, and one colour for each model."""

import io
import zlib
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
_WIDTH = 9  # inches
_MARKERS = "os^Dv<>PXph*"

_SETTINGS: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # ships with Matplotlib, and embeds quickly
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


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook draws a plain Figure only once pyplot has been imported."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def _number(name: str) -> int:
    return list(MODULES).index(name) if name in MODULES else zlib.crc32(name.encode())


def colour(name: str) -> str:
    return _COLOURS[_number(name) % len(_COLOURS)]


def line_style(name: str, label: str = "") -> dict[str, Any]:
    """Keyword arguments that draw and label a model in `Axes.plot`."""
    marker = _MARKERS[_number(name) % len(_MARKERS)]
    return {"color": colour(name), "marker": marker, "label": label or model(name).label}


def new_figure(
    columns: int = 1, rows: int = 1, *, height: float = 3.4, **sharing: Any
) -> tuple[Figure, list[Any]]:
    """A figure as wide as the page's text, and its axes in reading order."""
    mpl.rcParams.update(_SETTINGS)
    figure = _Figure(figsize=(_WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def new_panels(
    columns: int, rows: int = 1, *, height: float, labelled: bool = True, **sharing: Any
) -> tuple[Figure, list[Any]]:
    """Like `new_figure`, with fixed margins: measuring the labels of many panels takes seconds.

    `labelled` leaves room for axis labels between the panels, and not only around them.
    """
    figure, panels = new_figure(columns, rows, height=height, **sharing)
    figure.set_layout_engine(None)
    across, down = (0.75, 0.8) if labelled else (0.2 if sharing.get("sharey") else 0.5, 0.15)
    left, right, top, bottom = 0.75, 0.15, 0.65, 0.55  # inches
    figure.subplots_adjust(
        left=left / _WIDTH,
        right=1 - right / _WIDTH,
        top=1 - top / height,
        bottom=bottom / height,
        wspace=across * columns / (_WIDTH - left - right - across * (columns - 1)),
        hspace=down * rows / (height - top - bottom - down * (rows - 1)),
    )
    for axes in panels:
        axes.locator_params(axis="y", nbins=5)
        axes.locator_params(axis="x", nbins=12 // columns + 1)
    return figure, panels


def legend_above(figure: Figure, columns: int = 5) -> None:
    """One legend for all axes, where it covers no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    place: Any = "outside upper center" if figure.get_layout_engine() else "upper center"
    figure.legend(entries.values(), entries, loc=place, ncols=columns)
