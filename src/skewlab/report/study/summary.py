"""Summarise a study for the terminal and for a notebook."""

import textwrap
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from skewlab.errors import WARNING_MARK
from skewlab.formatting import format_fixed, format_significant
from skewlab.report.study.answer import answer
from skewlab.report.study.view import View
from skewlab.results.study_tables import StudyTables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_WIDTH, _MAX_LINES = 100, 31
_LEADERS, _MAX_WARNINGS = 4, 12


def _printable(text: str) -> str:
    """Replace control characters, which a terminal would obey, with spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def _wrapped(text: str, most: int) -> list[str]:
    text = _printable(text)
    return textwrap.wrap(
        text, _MAX_WIDTH, subsequent_indent="  ", max_lines=most, placeholder=" ..."
    )


def _warnings(results: StudyTables) -> list[str]:
    """Put each warning whole on one line, so that a search of a log finds it."""
    messages = results.warnings["message"]
    lines = [f"{WARNING_MARK}{_printable(message)}" for message in messages[:_MAX_WARNINGS]]
    if len(messages) > _MAX_WARNINGS:
        lines.append(f"All {len(messages):,} warnings are in warnings.csv, or result.warnings.")
    return lines


def _ranking(view: View, names: list[str]) -> pd.DataFrame:
    rows = view.overall[view.overall.index.isin(names)]
    table = {
        "Rank": rows["rank"].astype(str),
        "Model": rows.index.str[:40],
        f"RMSE ({view.unit})": rows["error"].map(format_significant),
    }
    if view.among("walk"):
        table["Times walk's"] = rows["over_walk"].map(format_fixed)
    return pd.DataFrame(table)


def summary_text(results: StudyTables) -> str:
    """Return the warnings, the answer and the leading models, in at most 31 lines of text."""
    view, warnings = View(results), _warnings(results)
    opening = answer(view)
    headline, points = opening.headline, opening.papers + opening.findings
    leaders = [*view.errors.index[:_LEADERS], "walk"]
    ranking = _ranking(view, leaders).to_string(index=False).splitlines()
    said = _wrapped(f"Does the third moment price options better? {headline}", 3)
    room = _MAX_LINES - len(warnings) - len(said) - len(ranking) - 2
    for point in points:
        text = " ".join(filter(None, ["-", point.claim, point.evidence, point.cause]))
        said += _wrapped(text, room // len(points))
    return "\n\n".join("\n".join(block) for block in (warnings, said, ranking) if block)


def summary_html(results: StudyTables) -> str:
    """Return the warnings, the answer and the ranking as HTML for a notebook."""
    view, warnings = View(results), _warnings(results)
    opening = answer(view)
    headline, points = opening.headline, opening.papers + opening.findings
    items = (
        f"<li><b>{escape(point.claim)}</b> {escape(point.evidence)} {escape(point.cause)}</li>"
        for point in points
    )
    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        + "".join(f"<p><small>{escape(warning)}</small></p>" for warning in warnings)
        + f"<p><b>Does the third moment price options better?</b> {escape(headline)}</p>"
        + f"<ul>{''.join(items)}</ul>"
        + f"{_ranking(view, list(view.errors.index)).to_html(index=False, border=0)}</div>"
    )


def opening_figure(results: StudyTables) -> "Figure":
    """Draw the figure that opens the report."""
    from skewlab.report.study.error_figures import ranking  # Matplotlib takes a second
    from skewlab.report.style import styled

    with styled():
        figure = ranking(View(results))
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure
