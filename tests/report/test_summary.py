import re

import pytest

from skewlab.errors import WARNING_MARK
from skewlab.formatting import format_significant
from skewlab.frames import warnings_table
from skewlab.report.study import error_figures
from skewlab.report.study.answer import answer
from skewlab.report.study.opening import findings_title, opening_mse
from skewlab.report.study.view import View
from tests.report.studies import study, with_tables, words_of
from tests.support import made_up


@pytest.mark.parametrize("messages", [[], ["Short."] * 500, ["\x1b[2J" + "long " * 900, "x" * 500]])
def test_the_summary_fits_a_terminals_width_and_keeps_each_warning_whole(full, messages):
    text = repr(with_tables(full, warnings=warnings_table(messages)))
    lines = text.splitlines()
    warned = [line for line in lines if line.startswith(WARNING_MARK)]
    assert max(len(line) for line in lines if line not in warned) <= 100
    assert all(line.isprintable() for line in lines)
    assert [line[-6:] for line in warned] == [message[-6:] for message in messages[:12]]
    assert ("warnings.csv" in text) == (len(messages) > 12)


def test_the_page_and_the_terminal_say_the_same_in_the_same_order(full, full_page):
    said = answer(View(full))
    claims = [point.claim for point in (*said.papers, *said.findings)]
    for text in (words_of(full_page), " ".join(repr(full).split())):
        places = [text.index(each) for each in (said.headline, *claims, said.closest)]
        assert places == sorted(places)
        assert places[len(said.papers)] < text.index(findings_title(said.findings)) < places[-1]
    assert not set(re.findall(r"\w+", repr(full).partition(WARNING_MARK)[0])) & {"gc3", "walk"}


def test_a_number_in_the_text_is_the_one_in_the_figure_beside_it(full):
    """Verdicts can rest on fewer quotes than the ranking, and then have other errors."""
    errors = full.verdicts[["rmse_bp", "against_rmse_bp"]] * 1.5
    view = View(with_tables(full, verdicts=full.verdicts.assign(**errors)))
    said = answer(view)
    for draw, points in (
        (error_figures.opening_errors, said.papers),
        (error_figures.findings, said.findings),
    ):
        drawn = {text.get_text() for text in draw(view, points).axes[0].texts}
        assert points
        for point in points:
            numbers = set(map(format_significant, (point.error, point.against_error)))
            assert numbers <= drawn & set(re.findall(r"\d[\d,.]*\d", point.evidence))


@pytest.fixture(scope="module")
def partly_priced():
    """With calls alone, some slices have too few strikes for `snp_dynamic`."""
    models = ["snp_dynamic", "gc3_anchored", "walk"]
    chains = {"XYZ": made_up.chain(dates=6)}
    return study(chains, models=models, holdout="strikes", filters={"kinds": "call"})


def test_errors_on_different_quotes_are_not_shown_as_if_on_the_same(partly_priced):
    view = View(partly_priced)
    some, every = view.overall["n"][["snp_dynamic", "walk"]]
    assert some < every
    assert re.search(f"on {some} of the quotes.*on all {every}", answer(view).closest)
    mse = opening_mse(view)
    assert f"{view.label('snp_dynamic')} priced only some" in mse.caption
    assert mse.rows["Lowest"].isna().all()


def test_a_long_label_is_wrapped_and_not_cut(partly_priced):
    table = next(part for part in repr(partly_priced).split("\n\n") if "Ticker" in part)
    assert set(View(partly_priced).label("gc3_anchored").split()) <= set(table.split())
    assert max(map(len, table.splitlines())) <= 100
