"""Supply the data and the plotting library for the page's interactive smile explorer."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from skewlab.models.base import Array
from skewlab.report.study.sample import SliceCurves
from skewlab.report.study.view import View
from skewlab.report.style import colour

_STEPS = 10_000  # numbers are whole multiples of a unit / _STEPS, which halves the page's data
_FIRST_MODELS = ("bs", "gc3", "garch", "snp_implied")


def _as_integers(curves: dict[str, Array], unit: float = 1) -> dict[str, list[int | None]]:
    def listed(values: Array) -> list[int | None]:
        known = np.isfinite(values)
        steps = np.rint(np.where(known, values, 0) * _STEPS / unit).astype(int).astype(object)
        steps[~known] = None
        return list(steps)

    return {name: listed(values) for name, values in curves.items()}


def _slice_data(curves: SliceCurves) -> dict[str, Any]:
    first = curves.quotes.iloc[0]
    root = f", {first['root']}" if first["root"] not in ("", first["ticker"]) else ""
    grid = curves.grid if curves.densities else np.arange(2.0)
    days = (first["expiry"] - first["date"]).days
    height = 1 / float(np.ptp(grid))
    return {
        "ticker": first["ticker"],
        "date": f"{first['date']:%Y-%m-%d}",
        "expiry": f"{first['expiry']:%Y-%m-%d} ({days} days{root})",
        "years": first["years"],
        "forward": first["forward"],
        "quotes": len(curves.whole),
        "strikes": curves.quotes["strike"].tolist(),
        "kinds": curves.quotes["kind"].tolist(),
        **_as_integers(curves.market),
        "fitted": _as_integers(curves.fitted),
        "scored": _as_integers(curves.scored),
        "grid": [float(f"{price:.6g}") for price in grid],
        "height": height,
        "densities": _as_integers(curves.densities, height),
    }


def explorer_data(view: View, sample: list[SliceCurves]) -> Markup:
    """Return the explorer's data as JSON that is safe inside a script element."""
    model_info = view.results.model_info
    first = view.among(*_FIRST_MODELS) or view.opening_models
    models = [
        {"name": name, "label": card.label, "colour": colour(name), "on": name in first}
        for name, card in model_info.items()
    ]
    data = {"steps": _STEPS, "models": models, "slices": list(map(_slice_data, sample))}
    return htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False)


def plotly_script() -> Markup:
    """Return the source of plotly.js, without importing the slow Python package."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The report needs plotly. Install skewlab again.")
    path = Path(spec.origin).parent / "package_data" / "plotly.min.js"
    return Markup(path.read_text(encoding="utf-8"))
