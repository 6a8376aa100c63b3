"""A study in brief, for the terminal and for a notebook."""

import textwrap
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from skewlab.report.study import verdicts
from skewlab.report.study.view import View
from skewlab.results.tables import Results
from skewlab.words import significant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = 100
_MOST_WARNINGS = 3
_MOST_MODELS = 6


def _wrapped(text: str, most: int) -> list[str]:
    return textwrap.wrap(text, _COLUMNS, max_lines=most, placeholder=" ...")


def _warnings(results: Results) -> list[str]:
    messages = [f"Warning: {message}" for message in results.warnings["message"]]
    if len(messages) > _MOST_WARNINGS:
        return [*messages[:_MOST_WARNINGS], f"All {len(messages):,} warnings are in warnings.csv."]
    return messages


def _answer(view: View) -> list[str]:
    return [verdicts.headline(view), verdicts.testability(view)]


def _ranking(view: View) -> pd.DataFrame:
    errors = view.overall["rmse_bp"].nsmallest(_MOST_MODELS)
    return pd.DataFrame({"Model": errors.index.str[:60], "RMSE (bp of spot)": errors})


def summary_text(results: Results) -> str:
    """At most 26 lines of at most 100 columns."""
    view = View(results)
    blocks = [
        [line for warning in _warnings(results) for line in _wrapped(warning, 3)],
        [line for sentence in _answer(view) for line in _wrapped(sentence, 3)],
        [_ranking(view).to_string(index=False, float_format=significant)],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def summary_html(results: Results) -> str:
    view = View(results)
    text = "".join(f"<p>{escape(each)}</p>" for each in [*_warnings(results), *_answer(view)])
    return text + str(_ranking(view).to_html(index=False, float_format=significant))


def opening_figure(results: Results) -> "Figure":
    from skewlab.report.study.price_figures import ranking  # Matplotlib takes a second

    return ranking(View(results))
