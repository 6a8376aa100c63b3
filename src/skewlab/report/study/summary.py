"""Summarise a study for the terminal and for a notebook, in the order of its report."""

import textwrap
from collections.abc import Iterable, Iterator
from html import escape
from typing import NamedTuple

import pandas as pd

from skewlab.errors import WARNING_MARK
from skewlab.report.outcomes import summary as outcomes
from skewlab.report.study import case_study_text, opening
from skewlab.report.study.answer import Point, answer
from skewlab.report.study.view import View
from skewlab.results.study_tables import StudyTables

_MAX_WIDTH, _MAX_TITLE_WIDTH, _MAX_WARNINGS = 100, 26, 12


class _Block(NamedTuple):
    """Holds a paragraph, and the list or table that it introduces."""

    text: str
    items: Iterable[str] = ()
    table: pd.DataFrame | None = None


def _sentences(point: Point) -> str:
    return " ".join(filter(None, [point.claim, point.evidence, point.cause]))


def _mse_block(view: View) -> _Block:
    mse = opening.opening_mse(view)
    rows = mse.rows.head(view.MAX_LISTED_TICKERS)
    table = rows.assign(
        Quotes=rows["Quotes"].map("{:,}".format),
        **{label: rows[label].map(mse.format) for label in mse.labels},
    )
    rest = len(mse.rows) - len(rows)
    more = f" {rest:,} more rows are in {mse.source}." if rest else ""
    return _Block(mse.caption + more, table=table.drop(columns="Lowest"))


def _blocks(view: View) -> Iterator[_Block]:
    models = (f"{label} {text}" for label, text in opening.describe_models(view).items())
    said = answer(view)
    if view.is_case_study:
        yield _mse_block(view)
        yield _Block(
            f"{case_study_text.headline(view)} {case_study_text.ONE_DAY}",
            case_study_text.findings(view),
        )
        if tested := [point for point in said.papers if point.answer != "unclear"]:
            introduction = f"{case_study_text.ACROSS_TICKERS} {opening.define_error(view)}"
            yield _Block(introduction, map(_sentences, tested))
        return
    yield _Block(opening.SKEWNESS, models)
    yield _mse_block(view)
    yield _Block(
        f"{said.headline} {opening.define_error(view)}".strip(), map(_sentences, said.papers)
    )
    if view.has_other_models:
        others = [*(point.claim for point in said.findings), said.closest]
        yield _Block(opening.findings_title(said.findings), others)


def _all_blocks(results: StudyTables) -> Iterator[_Block]:
    if results.has_quotes:
        yield from _blocks(View(results))
    yield from (_Block(*block) for block in outcomes.outcome_blocks(results))


def _question(results: StudyTables) -> str:
    return opening.QUESTION if results.has_quotes else outcomes.QUESTION


def _printable(text: str) -> str:
    """Replace control characters, which a terminal would obey, with spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def _warnings(results: StudyTables) -> list[str]:
    """Put each warning whole on one line, so that a search of a log finds it."""
    messages = results.table("warnings")["message"]
    lines = [f"{WARNING_MARK}{_printable(message)}" for message in messages[:_MAX_WARNINGS]]
    if len(messages) > _MAX_WARNINGS:
        lines.append(f"All {len(messages):,} warnings are in warnings.csv, or result.warnings.")
    return lines


def _wrap(text: str, bullet: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(_MAX_WIDTH, bullet, " " * len(bullet), break_on_hyphens=False)
    return wrapper.wrap(_printable(text))


def _table_lines(table: pd.DataFrame) -> list[str]:
    """Align a table's columns. A long title continues on the next line, to keep it narrow."""
    titles = [textwrap.wrap(_printable(title), _MAX_TITLE_WIDTH) for title in table]
    height = max(map(len, titles))
    columns = [
        [*[""] * (height - len(title)), *title, *(_printable(str(cell)) for cell in table[name])]
        for title, name in zip(titles, table, strict=True)
    ]
    padded = [
        [(cell.rjust if at else cell.ljust)(max(map(len, cells))) for cell in cells]
        for at, cells in enumerate(columns)
    ]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def summary_text(results: StudyTables) -> str:
    """Return the papers' models' MSE, the answer, what does help and the warnings, as text."""
    paragraphs = [[_question(results)]]
    for text, items, table in _all_blocks(results):
        bullets = [line for item in items for line in _wrap(item, "- ")]
        paragraphs.append([*_wrap(text), *bullets, *([] if table is None else _table_lines(table))])
    return "\n\n".join("\n".join(lines) for lines in [*paragraphs, _warnings(results)] if lines)


def summary_html(results: StudyTables) -> str:
    """Return what `summary_text` says, as HTML for a notebook."""
    parts = [f"<p><b>{_question(results)}</b></p>"]
    for text, items, table in _all_blocks(results):
        parts.append(f"<p>{escape(text)}</p>")
        if bullets := "".join(f"<li>{escape(item)}</li>" for item in items):
            parts.append(f"<ul>{bullets}</ul>")
        if table is not None:
            parts.append(table.to_html(index=False, border=0))
    parts += [f"<p><small>{escape(warning)}</small></p>" for warning in _warnings(results)]
    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
