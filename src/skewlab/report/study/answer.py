"""Summarise the table of verdicts in the few sentences that open the report."""

from typing import Any, NamedTuple

from skewlab.formatting import format_significant
from skewlab.report.study.view import View

# The questions of each topic, the main one first, and the subject of each one's sentence.
_TOPICS = {
    "daily": {
        "daily_skewness": "One day's skewness from past returns, as published,",
        "scaled_skewness": "One day's skewness, scaled to the option's horizon,",
        "anchored_skewness": "One day's skewness, with implied volatility,",
    },
    "term": {
        "third_moment": "The published third-moment term",
        "implied_third_moment": "The third-moment term, with implied volatility,",
    },
    "horizon": {
        "horizon_skewness": "Skewness at the option's horizon, from past returns,",
        "anchored_horizon": "Skewness at the option's horizon, with implied volatility,",
    },
    "implied": {"implied_skewness": "Skewness implied by other quotes"},
}
_PREDICATES = {
    "yes": "helps",
    "slightly": "helps slightly",
    "no": "does not help",
    "mixed": "helps by some measures only",
    "unclear": "is not shown to help",
}
_HELPS = {"yes", "slightly"}


class Point(NamedTuple):
    """A point is one question's answer as a sentence, with its evidence."""

    topic: str
    answer: str
    claim: str
    evidence: str
    cause: str


class Answer(NamedTuple):
    """The opening answer has a headline, a point for each topic, and the closest model."""

    headline: str
    points: list[Point]
    closest: str


def _evidence(view: View, verdict: Any) -> str:
    if not verdict.n:
        return ""
    names, part = (verdict.model, verdict.against), ""
    errors = view.errors.reindex(names)
    if view.config["loss"] == "price":
        errors = verdict.rmse_bp, verdict.against_rmse_bp
        part = f", on {verdict.n:,} of the quotes" if verdict.n < view.scored else ""
    (model_error, rival_error), (model, against) = errors, map(view.label, names)
    rival_error = format_significant(rival_error)
    return f"{model} misses by {view.with_unit(model_error)} and {against} by {rival_error}{part}."


def _points(view: View) -> list[Point]:
    """Each topic's main question and, where that finds no help, the first other that does."""
    points = []
    for topic, subjects in _TOPICS.items():
        verdicts = [view.verdicts[key] for key in subjects if key in view.verdicts]
        helpful = [verdict for verdict in verdicts if verdict.answer in _HELPS]
        for verdict in {each.question: each for each in verdicts[:1] + helpful[:1]}.values():
            claim = f"{subjects[verdict.question]} {_PREDICATES[verdict.answer]}."
            cause = verdict.cause if isinstance(verdict.cause, str) else ""
            points.append(Point(topic, verdict.answer, claim, _evidence(view, verdict), cause))
    return points


def _headline(answers: set[str]) -> str:
    if not answers:
        return "This study cannot say: that takes a model and its rival, such as gc3 and bs."
    if answers <= _HELPS:
        return "On these data, yes." if "yes" in answers else "On these data, slightly."
    if answers & _HELPS:
        return "On these data, in some forms but not in all."
    if answers == {"no"}:
        return "On these data, no."
    return "These data do not show that it does."


def _closest(view: View) -> str:
    best, count = view.errors.index[0], len(view.errors)
    error = view.with_unit(view.errors[best])
    if count == 1:
        return f"{view.label(best)} is the only model scored; it misses by {error}."
    if best == "walk":
        return f"No model comes closer than other quotes' volatilities, as they are ({error})."
    sentence = f"Of {count} models, {view.label(best)} comes closest here ({error})"
    if view.among("walk"):
        walk = format_significant(view.errors["walk"])
        sentence += f"; other quotes' volatilities, with no model, miss by {walk}"
    return sentence + "."


def answer(view: View) -> Answer:
    """Write the opening answer from the pooled verdicts. Nothing is judged here."""
    points = _points(view)
    headline = _headline({point.answer for point in points})
    # What holds for every point, such as that one day is too few, is said once.
    if len(causes := {point.cause for point in points}) == 1 < len(points):
        headline = f"{headline} {causes.pop()}".strip()
        points = [point._replace(cause="") for point in points]
    return Answer(headline, points, _closest(view))
