import re

import pytest

from skewlab.models.registry import model
from skewlab.report.study import case_study_text
from skewlab.report.study.compose import write_report
from skewlab.report.study.opening import opening_mse
from skewlab.report.study.view import View
from tests.case_study import studies
from tests.report.studies import with_tables, words_of
from tests.support.browser import browser, needs_browser

BS, GC3, THIRD = (model(name).label for name in studies.PAPER_MODELS)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    write_report(studies.paper(), folder / "report.html", folder)
    return folder / "report.html"


def with_mse(**columns):
    """The rows are those of A&B, C and HISTORY, each for all quotes and then the unflagged."""
    return with_tables(
        studies.paper(), case_study_mse=studies.paper().case_study_mse.assign(**columns)
    )


def test_the_page_and_the_terminal_lead_with_the_mse_and_caution_once(page):
    result = studies.paper()
    table = opening_mse(View(result))
    for text in (words_of(page), " ".join(repr(result).split())):
        places = [text.index(table.format(mse)) for mse in result.case_study_mse["gc3"]]
        assert max(places) < text.index(case_study_text.headline(View(result)))
        assert len(re.findall("cannot show|too few|unclear|cannot tell", text, re.I)) == 1
        assert "C, unflagged" in text


def test_the_page_has_every_strike_and_draws_only_what_it_shows(page):
    words, source = words_of(page), page.read_text(encoding="utf-8")
    assert all(f"{abs(q3):.6f}" in words for q3 in studies.paper().case_study["q3"])
    assert not re.search(r"\b(nan|NaN|NaT)\b|<NA>", words)
    assert "case_study.xlsx" in words[-400:]
    saved = {path.stem for path in page.parent.glob("figures/*.pdf")}
    assert saved == set(re.findall('id="figure-(.*?)"', source)) >= {"strikes_C", "strikes_A26B"}
    assert "Plotly" not in source


def test_the_sentences_follow_the_table():
    result = with_mse(
        bs=100.0,
        gc3=[90, 90, 100.05, 80, 125, 125],
        third_moment=200.0,
        winner=["gc3", "gc3", "bs", "gc3", "bs", "bs"],
    )
    assert case_study_text.headline(View(result)) == (
        f"{BS} was closest to the market for C and HISTORY, and {GC3} for A&B."
    )
    gram_charlier, third_moment, flagged = case_study_text.findings(View(result))
    assert "10.0% lower than that of" in gram_charlier
    assert "0.05% higher for C and 25.0% higher for HISTORY." in gram_charlier
    assert "raises every price" not in third_moment
    assert flagged.endswith(f"{GC3} was closest to the market for C.")


def test_a_near_tie_shows_enough_digits_to_tell_the_winner():
    table = opening_mse(View(with_mse(bs=14.171616, gc3=14.169041, third_moment=20.0)))
    assert list(map(table.format, table.rows[[BS, GC3]].iloc[0])) == ["14.172", "14.169"]


@needs_browser
@pytest.mark.parametrize("width", [1280, 390])
def test_the_first_screen_has_the_table_and_fits_its_width(page, tmp_path, width):
    with browser(tmp_path) as tab:
        tab.open(page, width)
        parts = ["#table-mse", "#answer", "#opening-figure img"] if width > 1000 else ["#table-mse"]
        assert all(tab.of(part, "getBoundingClientRect().bottom") < 800 for part in parts)
        assert (tab.overflows, tab.errors, tab.requests) == (False, [], [])
