"""Draw several studies' errors side by side."""

from itertools import cycle
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewlab.formatting import format_significant
from skewlab.report.style import BLUE, GREEN, GREY, ORANGE, RED, YELLOW, new_figure, styled

_MAX_LISTED_SETTINGS = 3


def _legend_label(name: str, settings: pd.Series) -> str:
    listed = [f"{key}: {value}" for key, value in settings.head(_MAX_LISTED_SETTINGS).items()]
    more = ["..."] if len(settings) > len(listed) else []
    return f"{name} ({', '.join(listed + more)})" if listed else name


def comparison_figure(errors: pd.DataFrame, settings: pd.DataFrame, notes: list[str]) -> Figure:
    """Draw a group of bars for each model. Both tables have a column for each study."""
    models, studies = errors.shape
    colours, thickness = cycle([BLUE, ORANGE, GREEN, YELLOW, GREY, RED]), 0.8 / studies
    with styled():
        height = 0.9 + 0.25 * (studies + len(notes)) + models * (0.08 + 0.13 * studies)
        figure, (axes,) = new_figure(height=height)
        bars = []
        for place, name in enumerate(errors):
            rows = np.arange(models) + (place + 0.5) * thickness - 0.4
            hatch = "///" if place >= 6 else None
            bars.append(axes.barh(rows, errors[name], thickness, color=next(colours), hatch=hatch))
            axes.bar_label(bars[-1], fmt=format_significant, padding=2, size=9)
        axes.set_yticks(range(models), errors.index)
        axes.set(ylim=(models - 0.4, -0.6), xlabel="RMSE (basis points of spot)")
        axes.grid(False, axis="y")
        labels = [_legend_label(name, settings[name]) for name in errors]
        figure.legend(bars, labels, loc="outside upper left")
        if notes:
            figure.supxlabel("\n".join(fill(note, 125) for note in notes), size=10, style="italic")
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure
