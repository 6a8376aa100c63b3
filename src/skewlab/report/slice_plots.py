"""Plot one slice of a finished study on a user's own axes, for the methods of the result."""

from collections.abc import Sequence
from typing import Any

from skewlab.case_study.models import PAPER_MODELS
from skewlab.errors import InputError, did_you_mean
from skewlab.report.plots import draw_densities, draw_prices, draw_smiles
from skewlab.results.curves import volatilities
from skewlab.results.slices import Slice
from skewlab.results.study_tables import StudyTables

_Names = str | Sequence[str] | None


def _labels(results: StudyTables, models: _Names) -> dict[str, str]:
    info = results.model_info
    default = [name for name in PAPER_MODELS if name in info] or list(info)[:3]
    names = [models] if isinstance(models, str) else list(default if models is None else models)
    for name in names:
        if name not in info:
            raise InputError(f"This study has no model '{name}'. {did_you_mean(name, info)}")
    return {name: info[name].label for name in names}


def _axes(axes: Any) -> Any:
    if axes is not None:
        return axes
    import matplotlib.pyplot as plt  # only here, as it chooses a backend

    return plt.subplots(layout="constrained")[1]


def _finish(axes: Any, chosen: Slice) -> Any:
    ticker, date, expiry = chosen.quotes[["ticker", "date", "expiry"]].iloc[0]
    title = axes.set_title(f"{ticker} on {date:%Y-%m-%d}, expiry {expiry:%Y-%m-%d}")
    for text in (title, *axes.legend().get_texts()):
        text.set_parse_math(False)  # a `$` in a ticker or a label is text
    return axes


def plot_prices(results: StudyTables, chosen: Slice, models: _Names, axes: Any) -> Any:
    """Plot market and model prices against the strike, and return the axes."""
    labels, axes = _labels(results, models), _axes(axes)
    draw_prices(axes, chosen.quotes, labels)
    return _finish(axes, chosen)


def plot_smile(
    results: StudyTables, chosen: Slice, models: _Names, axes: Any, held_out: bool
) -> Any:
    """Plot market and model implied volatilities against the strike, and return the axes."""
    labels, quotes = _labels(results, models), chosen.quotes
    smiles = {name: chosen.smile(name, held_out)["model"].to_numpy() for name in labels}
    draw_smiles(axes := _axes(axes), quotes, volatilities(quotes, quotes["market"]), smiles, labels)
    return _finish(axes, chosen)


def plot_density(results: StudyTables, chosen: Slice, models: _Names, axes: Any) -> Any:
    """Plot the models' risk-neutral densities, and return the axes."""
    labels = _labels(results, models)
    densities = {name: chosen.density(name) for name in labels}
    draw_densities(axes := _axes(axes), densities, labels)
    return _finish(axes, chosen)
