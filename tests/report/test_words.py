import pandas as pd
import pytest

from skewlab import words
from skewlab.models.registry import model
from skewlab.report.latex import escape
from skewlab.report.study import verdicts
from skewlab.report.study.view import View
from skewlab.results.tables import Results


def results(errors, test=None):
    ranking = pd.DataFrame({"model": list(errors), "rmse": list(errors.values())}).assign(
        by="ticker", group="XYZ", dates=12
    )
    tests = pd.DataFrame(
        [("XYZ", "gc3", "bs", *test, True)] if test else [],
        columns=["ticker", "model", "against", "statistic", "p_value", "in_confidence_set"],
    )
    cards = {
        name: {"label": model(name).label, "summary": "", "family": model(name).family}
        for name in errors
    }
    panel = pd.DataFrame({"ticker": ["XYZ"], "priced": True})
    tables = {"ranking": ranking, "tests": tests, "panel": panel, "scores": pd.DataFrame()}
    return View(Results({"models": cards, "config": {}}, tables))


@pytest.mark.parametrize(
    ("gc3", "test", "verdict"),
    [
        (1.0, (-5, 0.001), "Yes."),
        (1.98, (-5, 0.001), "Slightly."),
        (1.0, (-1, 0.3), "Not by more than chance."),
        (1.0, (3, 0.01), "Unclear: on the average day it is worse."),
        (1.0, None, "Yes in this sample, but untested."),
        (2.5, (5, 0.001), "No."),
    ],
)
def test_a_verdict_follows_the_errors_and_the_test(gc3, test, verdict):
    ((_, found, _),) = verdicts.questions(results({"bs": 2.0, "gc3": gc3}, test))
    assert found == verdict


def test_the_headline_names_the_closest_of_the_papers_models_and_its_lead():
    sentence = verdicts.headline(
        results({"bs": 2.0, "gc3": 4.0, "third_moment": 1.0, "svi_implied": 0.1})
    )
    assert "Third-moment BS is closest" in sentence
    assert (
        "50.0% below that of Black-Scholes (2.00) and 75.0% below that of GC-3 (4.00)" in sentence
    )


@pytest.mark.parametrize(("gc3", "explained"), [(1.0, False), (3.0, True)])
def test_a_confidence_set_that_keeps_the_larger_error_is_explained(gc3, explained):
    sentence = verdicts.testability(results({"bs": 2.0, "gc3": gc3}, (1, 0.3)))
    assert ("closer than GC-3 (3.00)" in sentence) == explained


def test_numbers_and_lists():
    assert [words.significant(x) for x in (0.012345, 12345.6, 0)] == ["0.0123", "12,346", "0"]
    assert words.fixed(-0.001) == "0.00"
    assert words.listed("ABCD", most=2) == "A, B and 2 more"


def test_latex_escapes_commands_also_in_disguise():
    assert (
        escape("\\input{^_é}\N{FULLWIDTH PERCENT SIGN}")
        == r"\textbackslash{}input\{\textasciicircum{}\_e\}\%"
    )
