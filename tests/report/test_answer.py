import pytest

from skewlab.evaluation.questions import ANSWERS, QUESTIONS
from skewlab.formatting import format_significant
from skewlab.report.study.answer import answer
from skewlab.report.study.view import View
from tests.report.studies import study, with_tables, words_of
from tests.support import made_up


def answer_with(result, usual, answers=(), **columns):
    """The opening answer of a study with other verdicts, and the same errors."""
    words = result.verdicts["question"].map(lambda key: dict(answers).get(key, usual))
    verdicts = result.verdicts.assign(**{"answer": words, "cause": "", "change": -0.1} | columns)
    return answer(View(with_tables(result, verdicts=verdicts)))


@pytest.mark.parametrize(
    ("word", "headline", "claim"),
    [
        ("yes", "prices options better than", "helps: the error is 10.0% lower."),
        ("slightly", "prices options slightly better", "helps slightly"),
        ("level_only", "beats Black-Scholes, but only because", "only by changing the level"),
        ("mixed", "beats Black-Scholes by some measures only", "not by every measure"),
        ("no", "does not price options better", "that gain does not count"),
        ("unclear", "is closer to the market than Black-Scholes, but", "10.0% lower, but the data"),
    ],
)
def test_the_words_follow_the_verdicts_and_not_the_errors(full, word, headline, claim):
    opening = answer_with(full, word)
    assert opening.headline.startswith(f"On these data, Gram-Charlier {headline}")
    assert all(claim in point.claim for point in opening.papers + opening.findings)


def test_findings_rest_on_the_fair_rivals_with_those_that_help_first(full):
    findings = answer_with(full, "no", {"own_history": "yes", "implied_skewness": "yes"}).findings
    questions = [point.question for point in findings]
    assert questions == ["own_history", "linear_skew", "constant_skew", "horizon_shape"]


def test_results_of_an_earlier_release_fall_back_on_its_questions(full):
    old = full.verdicts.loc[:, :"cause"]
    old = old[old["question"].isin(["implied_skewness", "horizon_skewness"])].assign(answer="no")
    opening = answer(View(with_tables(full, verdicts=old)))
    assert [point.model for point in opening.findings] == ["gc3_implied", "garch"]
    assert (opening.headline, opening.verdicts["implied_skewness"].other_p_values) == ("", "")


def test_a_cause_that_all_share_is_said_once(full):
    opening = answer_with(full, "unclear", cause="Too few.", p_value=float("nan"), change=0.1)
    assert opening.headline.endswith("is further from the market than Black-Scholes. Too few.")
    assert not any(point.cause for point in opening.papers + opening.findings)


@pytest.mark.parametrize(
    ("loss", "column", "factor"), [("price", "rmse_bp", 1), ("volatility", "rmse_iv", 100)]
)
def test_the_opening_quotes_the_errors_of_the_scores(loss, column, factor):
    result = study({"XYZ": made_up.chain(dates=2)}, models=["bs", "gc3"], loss=loss)
    rival, model = factor * result.scores.query("ticker == 'ALL'")[column]
    (point,) = answer(View(result)).papers
    assert (point.error, point.against_error) == pytest.approx((model, rival))
    assert point.evidence.startswith(f"Gram-Charlier has an RMSE of {format_significant(model)} ")
    assert f"against {format_significant(rival)} " in point.evidence


@pytest.mark.parametrize(("negative", "words"), [(200, "20.0% of the prices of Implied"), (2, "")])
def test_negative_prices_are_a_finding_unless_they_are_rare(full, negative, words):
    counts = full.soundness.assign(priced=1000, negative_prices=negative)
    sentence = answer(View(with_tables(full, soundness=counts))).negative_prices
    assert words in sentence
    assert bool(sentence) == bool(words)


def test_the_page_gives_every_question_its_verdict_and_reason(full, full_page):
    words, pool = words_of(full_page), full.verdicts.query("ticker == 'ALL' and n > 0")
    assert len(pool) >= 16
    for row in pool.itertuples():
        assert f"{QUESTIONS[row.question].wording} {ANSWERS[row.answer]}. {row.reason}" in words
    assert "σ(1 + σ/3)" in words  # noqa: RUF001


def test_a_study_with_earnings_has_a_finding_on_ordinary_days(full):
    verdicts = full.verdicts.replace({"question": {"scaled_skewness": "ordinary_skewness"}})
    findings = answer(View(with_tables(full, verdicts=verdicts.assign(answer="no")))).findings
    assert "days without earnings announcements" in findings[-1].claim
