"""Summarise the table of verdicts in the few sentences that open the report."""

from typing import Any, NamedTuple

import numpy as np

from skewlab.evaluation.inference.mean_test import SIGNIFICANCE_LEVEL
from skewlab.evaluation.inference.reasons import describe_change, format_p_value
from skewlab.evaluation.questions import ANSWERS, FAVOURABLE, QUESTIONS
from skewlab.formatting import format_list, format_percent, format_significant
from skewlab.report.study.view import View

# For each question: the id of its section in the report, and the subject of its sentence.
_SUBJECTS = {
    "daily_skewness": ("daily", "the skewness of past daily returns"),
    "third_moment": ("term", "the third-moment term"),
    "linear_skew": ("implied", "a skew fitted to other option prices"),
    "implied_skewness": ("implied", "a Gram-Charlier skewness fitted to other option prices"),
    "constant_skew": ("history", "a fixed negative skewness that needs no history"),
    "own_history": ("history", "a ticker's own history in place of a fixed skewness"),
    "horizon_shape": ("horizon", "a skewed forecast from past returns"),
    "horizon_skewness": ("horizon", "a skewed forecast in place of a symmetric copy"),
    "ordinary_skewness": ("earnings", "the skewness of days without earnings announcements"),
}
_PAPERS = ("daily_skewness", "third_moment")
# Each finding rests on the first of its questions that the study asked: the fairest comes first.
_FINDINGS = (
    ("linear_skew", "implied_skewness"),
    ("constant_skew",),
    ("horizon_shape", "horizon_skewness"),
    ("own_history",),
    ("ordinary_skewness",),
)
_CLAIMS = {
    "yes": "{Subject} helps: the error is {change}.",
    "slightly": "{Subject} helps slightly: the error is {change}.",
    "level_only": "{Subject} helps only by changing the level of prices: the error is {change}.",
    "mixed": "With {subject}, the error is {change}, but not by every measure.",
    "unclear": "With {subject}, the error is {change}, but the data cannot show if it helps.",
    "no": "{Subject} does not help: the error is {change}.",
}
_NO_DESPITE_GAIN = "With {subject}, the error is {change}, but that gain does not count."
_HEADLINES = {
    "yes": "prices options better than Black-Scholes",
    "slightly": "prices options slightly better than Black-Scholes",
    "level_only": "beats Black-Scholes, but only because it acts as a higher volatility",
    "mixed": "beats Black-Scholes by some measures only",
    "no": "does not price options better than Black-Scholes",
}
_MIN_NEGATIVE_SHARE = 0.01  # of a model's prices; fewer are left to the appendix


class Point(NamedTuple):
    """A point is one question's answer in sentences, with the numbers that they quote."""

    question: str
    topic: str  # the id of the report's section
    answer: str
    claim: str
    evidence: str
    cause: str
    model: str
    against: str
    error: float  # in `View.unit`
    against_error: float
    n: int


class VerdictText(NamedTuple):
    """This is one row of the verdicts as the report's sections print it."""

    question: str
    answer: str
    reason: str
    other_p_values: str


class Answer(NamedTuple):
    """The opening answer covers the papers' models first, and then other sources of skewness."""

    headline: str  # empty if the study compares neither of the papers' models with Black-Scholes
    papers: list[Point]
    findings: list[Point]  # those that help come first
    negative_prices: str  # empty if Gram-Charlier gave few or none
    closest: str
    verdicts: dict[str, VerdictText]  # by the question's key


def _errors(view: View, verdict: Any) -> tuple[float, float]:
    """Return the two models' errors on the quotes that they share."""
    if view.config["loss"] == "price":
        return verdict.rmse_bp, verdict.against_rmse_bp
    if hasattr(verdict, "rmse_iv"):
        return 100 * verdict.rmse_iv, 100 * verdict.against_rmse_iv
    return view.errors[verdict.model], view.errors[verdict.against]  # results of release 0.2.0


def _cause(verdict: Any) -> str:
    """Return why the answer is qualified, or for a plain yes or no, how sure it is."""
    if isinstance(verdict.cause, str):
        return verdict.cause
    is_significant = verdict.p_value < SIGNIFICANCE_LEVEL
    return f"That is unlikely to be chance ({format_p_value(verdict.p_value)})." * bool(
        is_significant
    )


def _on_some_quotes(view: View, count: int) -> str:
    """Return the words that qualify an error over fewer quotes than the study scored."""
    return f", on {count:,} of the quotes" if count < view.scored else ""


def _point(view: View, verdict: Any) -> Point:
    topic, subject = _SUBJECTS[verdict.question]
    error, against_error = _errors(view, verdict)
    claim = _CLAIMS[verdict.answer]
    if verdict.answer == "no" and verdict.change < 0:
        claim = _NO_DESPITE_GAIN
    capitalised, change = subject[0].upper() + subject[1:], describe_change(verdict.change)
    part = _on_some_quotes(view, verdict.n)
    return Point(
        question=verdict.question,
        topic=topic,
        answer=verdict.answer,
        claim=claim.format(Subject=capitalised, subject=subject, change=change),
        evidence=(
            f"{view.label(verdict.model)} has an RMSE of {view.with_unit(error)}, against "
            f"{view.with_unit(against_error)} for {view.label(verdict.against)}{part}."
        ),
        cause=_cause(verdict),
        model=verdict.model,
        against=verdict.against,
        error=error,
        against_error=against_error,
        n=verdict.n,
    )


def _headline_sentence(view: View, verdict: Any) -> str:
    if verdict.answer in _HEADLINES:
        return f"{view.label(verdict.model)} {_HEADLINES[verdict.answer]}."
    side = "closer to" if verdict.change < 0 else "further from"
    caveat = ", but that could be chance" if np.isfinite(verdict.p_value) else ""
    return f"{view.label(verdict.model)} is {side} the market than Black-Scholes{caveat}."


def _verdict_text(verdict: Any) -> VerdictText:
    others = ""
    if np.isfinite(getattr(verdict, "p_adjusted", np.nan)):  # release 0.2.0 had no such column
        standard, adjusted = map(format_p_value, (verdict.p_standard, verdict.p_adjusted))
        others = f"Adjusted for many questions, {adjusted}. Diebold-Mariano gives {standard}."
    wording = QUESTIONS[verdict.question].wording
    return VerdictText(wording, ANSWERS[verdict.answer], verdict.reason, others)


def _negative_prices(view: View) -> str:
    """Say how often the Gram-Charlier formula gave a negative price, unless that was rare."""
    counts = view.optional("soundness", columns=["model", "priced", "negative_prices"])
    counts = counts[counts["model"].isin(["gc3", "gc3_implied"]) & (counts["negative_prices"] > 0)]
    shares = dict(zip(counts["model"], counts["negative_prices"] / counts["priced"], strict=True))
    if not shares or max(shares.values()) < _MIN_NEGATIVE_SHARE:
        return ""
    parts = (
        f"{format_percent(share) if share >= 0.0005 else 'under 0.1%'} of the prices of "
        f"{view.label(name)}"
        for name, share in shares.items()
    )
    return f"No option is worth less than nothing, yet {format_list(parts)} are negative."


def _closest(view: View) -> str:
    best, count = view.errors.index[0], len(view.errors)
    label, quotes = view.label(best), view.overall["n"]
    error = view.with_unit(view.errors[best]) + _on_some_quotes(view, quotes[best])
    if count == 1:
        return f"{label} is the only model scored, and its RMSE is {error}."
    if best == "walk":
        return f"No model beats reusing the volatilities of other quotes, whose RMSE is {error}."
    sentence = f"Of all {count} models, {label} is closest to the market, with an RMSE of {error}."
    if view.among("walk"):
        walk = format_significant(view.errors["walk"])
        if quotes["walk"] != quotes[best]:
            walk += _on_some_quotes(view, quotes["walk"]) or f", on all {view.scored:,}"
        sentence += f" Reusing other quotes' volatilities, with no model, gives {walk}."
    return sentence


def answer(view: View) -> Answer:
    """Write the opening answer from the pooled verdicts. Nothing is judged here."""
    verdicts = {key: row for key, row in view.verdicts.items() if row.n and key in _SUBJECTS}
    points = {key: _point(view, verdict) for key, verdict in verdicts.items()}
    papers = [key for key in _PAPERS if key in points]
    findings = [key for keys in _FINDINGS for key in [key for key in keys if key in points][:1]]
    findings.sort(key=lambda key: points[key].answer not in FAVOURABLE)

    sentences = [_headline_sentence(view, verdicts[key]) for key in papers]
    # A cause that the papers' models share, such as that one day is too few, is said only once.
    causes = {points[key].cause for key in papers}
    untested = all(np.isnan(verdicts[key].p_value) for key in papers)
    if len(causes) == 1 and (untested or len(papers) > 1):
        sentences += filter(None, causes)
        points |= {key: p._replace(cause="") for key, p in points.items() if p.cause in causes}
    return Answer(
        headline=f"On these data, {' '.join(sentences)}" if papers else "",
        papers=[points[key] for key in papers],
        findings=[points[key] for key in findings],
        negative_prices=_negative_prices(view),
        closest=_closest(view),
        verdicts={
            key: _verdict_text(row) for key, row in view.verdicts.items() if key in QUESTIONS
        },
    )
