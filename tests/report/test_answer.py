import subprocess
import sys

import pandas as pd
import pytest

from skewlab.errors import WARNING_MARK
from skewlab.evaluation.questions import QUESTIONS
from skewlab.formatting import format_significant
from skewlab.frames import warnings_table
from skewlab.report.study.answer import answer
from skewlab.report.study.view import View
from tests.report.studies import with_tables, words_of


def judged(result, usual, cause="", **answers):
    """The study with other verdicts, and the same errors."""
    given = result.verdicts["question"].map(lambda key: answers.get(key, usual))
    return with_tables(result, verdicts=result.verdicts.assign(answer=given, cause=cause))


@pytest.mark.parametrize(
    ("usual", "others", "headline", "claim"),
    [
        ("yes", {}, "On these data, yes.", "helps."),
        ("slightly", {}, "On these data, slightly.", "helps slightly."),
        ("no", {}, "On these data, no.", "does not help."),
        ("no", {"implied_kurtosis": "yes"}, "On these data, no.", "does not help."),
        ("no", {"implied_skewness": "yes"}, "in some forms but not in all.", "does not help."),
        ("unclear", {"third_moment": "no"}, "do not show that it does.", "is not shown to help."),
        ("mixed", {}, "do not show that it does.", "helps by some measures only."),
    ],
)
def test_the_words_follow_the_verdicts_and_not_the_errors(full, usual, others, headline, claim):
    result = judged(full, usual, **others)
    found = answer(View(result))
    assert found.headline.endswith(headline)
    assert found.points[0].claim.endswith(claim)
    for text in (repr(result), result._repr_html_()):
        assert found.headline in " ".join(text.split())


def test_a_form_that_helps_is_named_beside_the_main_one_that_does_not(full):
    points = answer(View(judged(full, "no", anchored_horizon="yes"))).points
    assert [point.answer for point in points if point.topic == "horizon"] == ["no", "yes"]


def test_a_cause_that_all_share_is_said_once(full):
    assert repr(judged(full, "unclear", cause="Too few.")).count("Too few.") == 1


def test_the_opening_gives_the_errors_of_the_scores_in_basis_points(full):
    errors = (
        full.scores.query("ticker == 'ALL'").set_index("model")["rmse_bp"].map(format_significant)
    )
    expected = f"GC-3 misses by {errors['gc3']} bp and Black-Scholes by {errors['bs']}."
    assert answer(View(full)).points[0].evidence == expected
    assert {errors["gc3"], errors["bs"]} <= {text.get_text() for text in full.plot().axes[0].texts}


def test_the_page_gives_every_question_its_verdict_and_reason(full, full_page):
    words, pool = words_of(full_page), full.verdicts.query("ticker == 'ALL'")
    assert set(pool["question"]) == set(QUESTIONS)
    for row in pool.itertuples():
        assert f"{QUESTIONS[row.question].wording} {row.answer.capitalize()}. {row.reason}" in words


@pytest.mark.parametrize("messages", [[], ["Short."] * 500, ["\x1b[2J" + "long " * 900, "x" * 500]])
def test_the_summary_fits_a_terminal(full, messages):
    helpful = dict.fromkeys(["scaled_skewness", "implied_third_moment", "anchored_horizon"], "yes")
    causes = [f"{number} " + "because " * 60 for number in range(len(full.verdicts))]
    wordy = judged(full, "mixed", cause=pd.Series(causes), **helpful)
    text = repr(with_tables(wordy, warnings=warnings_table(messages)))
    lines = text.splitlines()
    warned = [line for line in lines if line.startswith(WARNING_MARK)]
    assert len(lines) <= 31
    assert max(len(line) for line in lines if line not in warned) <= 100
    assert all(line.isprintable() for line in lines)
    assert [line[-6:] for line in warned] == [message[-6:] for message in messages[:12]]
    assert ("warnings.csv" in text) == (len(messages) > 12)


def test_the_summary_does_not_load_matplotlib():
    code = "import sys, skewlab.report.study.summary; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
