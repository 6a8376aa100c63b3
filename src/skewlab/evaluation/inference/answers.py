"""Decide each question's answer, and give the reason in words."""

from typing import NamedTuple

import numpy as np

from skewlab.evaluation.inference.comparison import MIN_TICKERS, PLACEBO_LEVEL, ModelComparison
from skewlab.evaluation.inference.mean_test import MIN_DATES, SIGNIFICANCE_LEVEL
from skewlab.evaluation.scoring.sums import MIN_PRICED_SHARE
from skewlab.formatting import format_count, format_list, format_percent, format_significant

SLIGHT = 0.05  # a gain in RMSE below this share is slight
_INSIDE_SPREAD = 0.25  # and so is one below this share of the bid-ask spread
_NEGLIGIBLE = 0.1  # basis points of spot: a tenth of a cent on a stock at 100
_REMNANT = 0.1  # a view that keeps less of a gain than this share disagrees with it


class Answer(NamedTuple):
    """An answer is one word, with its cause."""

    word: str
    cause: str  # why it is not a plain yes or a plain no
    days_needed: float = np.nan


def _size(change: float) -> str:
    if change >= 1:
        return (
            f"{format_significant(change + 1)} times as large" if np.isfinite(change) else "larger"
        )
    if change == 0:
        return "the same"
    size = "under 0.1%" if abs(change) < 0.0005 else format_percent(abs(change))
    return f"{size} {'lower' if change < 0 else 'higher'}"


def _measurement(comparison: ModelComparison) -> str:
    question, days = comparison.question, comparison.days
    scale, unit = (1, "bp") if comparison.loss == "price" else (100, "volatility points")
    model_rmse, rival_rmse = (format_significant(scale * error) for error in days.rmse)
    facts = f"{model_rmse} against {rival_rmse} {unit}"
    if comparison.unit:
        facts += "; p < 0.001" if comparison.p_value < 0.001 else f"; p = {comparison.p_value:.3f}"
    if comparison.unit == "group":
        span = "this one day" if len(days.n) == 1 else f"these {len(days.n)} days"
        facts += f" across {len(comparison.tickers.n):,} tickers, which speaks for {span} only"
    error = "hedging error" if question.hedging else "error"
    return (
        f"With {question.model} in place of {question.against}, the {error} is "
        f"{_size(days.change)} ({facts})."
    )


def _untested(comparison: ModelComparison) -> Answer:
    days = len(comparison.days.n)
    span = "One day shows" if days == 1 else f"{days} days show"
    return Answer(
        "unclear",
        f"{span} which model was closer, not whether that would last: a test needs "
        f"{MIN_DATES} days or {MIN_TICKERS} tickers.",
    )


def _cannot_tell(comparison: ModelComparison, warning: str) -> Answer:
    needed = comparison.days_needed
    if np.isnan(needed):
        return Answer("unclear", f"{warning}; more days or tickers may tell.")
    if np.isinf(needed):
        return Answer("unclear", f"{warning}, and more days like these are unlikely to tell.")
    have = len(comparison.days.n)
    return Answer(
        "unclear", f"{warning}; about {needed:,.0f} days like these {have:,} could tell.", needed
    )


def _turned(views: list[tuple[str, float]], overall: float) -> Answer:
    """The views are named from the one that is furthest from the `overall` change."""
    views = sorted(views, key=lambda view: -abs(view[1] - overall))
    how = "The gain all but vanishes" if max(views[0][1], overall) <= 0 else "The sign turns"
    turns = format_list((f"{_size(change)} {view}" for view, change in views), most=3)
    return Answer("mixed", f"{how}: the error is {turns}.")


def _without_gain(comparison: ModelComparison) -> Answer:
    lead, p_value = comparison.lead()
    if lead > 0 and p_value < SIGNIFICANCE_LEVEL:
        return Answer("mixed", f"The sign turns: the error is lower {_on_average(comparison)}.")
    lead_beyond_slight, p_beyond_slight = comparison.lead(handicap=1 - SLIGHT)
    worse = p_value < SIGNIFICANCE_LEVEL
    if not (
        worse
        or (lead_beyond_slight < 0 and p_beyond_slight < SIGNIFICANCE_LEVEL)
        or not comparison.days.change
    ):
        return _cannot_tell(comparison, "The difference could be chance")
    if gains := [view for view in comparison.robustness_checks() if view[1] <= -SLIGHT]:
        return _turned(gains, comparison.days.change)
    return Answer("no", "" if worse else f"A gain as large as {SLIGHT:.0%} is ruled out.")


def _on_average(comparison: ModelComparison) -> str:
    return "on the average day" if comparison.unit == "date" else "for the average ticker"


def _with_gain(comparison: ModelComparison) -> Answer:
    change = comparison.days.change
    if comparison.placebo and comparison.control_p > PLACEBO_LEVEL:
        share = format_percent(comparison.control_p, 0)
        return _cannot_tell(comparison, f"Returns with random signs do as well in {share} of draws")
    if comparison.p_value >= SIGNIFICANCE_LEVEL:
        return _cannot_tell(comparison, "The difference could be chance")
    if comparison.lead()[0] < 0:
        return Answer("mixed", f"The sign turns: the error is higher {_on_average(comparison)}.")
    if comparison.control_p > PLACEBO_LEVEL:
        warning = "Its lead over Black-Scholes at the same price level could be chance"
        return _cannot_tell(comparison, warning)
    if _negligible(comparison):
        return Answer("no", f"A gain of under {_NEGLIGIBLE} bp is lost in the rounding of prices.")
    if losses := [view for view in comparison.robustness_checks() if view[1] > _REMNANT * change]:
        return _turned(losses, change)
    model_rmse, rival_rmse = comparison.pair("group", "price").rmse
    if rival_rmse - model_rmse < _INSIDE_SPREAD * comparison.spread:
        return Answer(
            "slightly",
            f"The gain of {format_significant(rival_rmse - model_rmse, 2)} bp "
            "is far inside the bid-ask spread of "
            f"{format_significant(comparison.spread, 2)} bp.",
        )
    if change > -SLIGHT:
        return Answer("slightly", f"The gain is more than chance, but under {SLIGHT:.0%}.")
    return Answer("yes", "")


def _only_level(comparison: ModelComparison) -> bool:
    """Whether the control has half of the model's gain or, where there is none, does as well."""
    change = comparison.days.change
    return comparison.level_change <= (
        change / 2 if change < 0 else (1 + change) * (1 + SLIGHT) - 1
    )


def _negligible(comparison: ModelComparison) -> bool:
    model_rmse, rival_rmse = comparison.pair("group", "price").rmse
    return bool(abs(rival_rmse - model_rmse) < _NEGLIGIBLE)


def _left_out(doubtful: int) -> str:
    return (
        f"It leaves out {format_count(doubtful, 'quote')} with an unknown dividend."
        if doubtful
        else ""
    )


def answer(comparison: ModelComparison, holdout: str, doubtful: int) -> Answer:
    """Decide the answer. `doubtful` counts the quotes left out for an unknown dividend."""
    question, shared, every = (
        comparison.question,
        comparison.days.n.sum(),
        comparison.daily["n"].sum(),
    )
    if question.overnight and holdout != "next_day":
        return Answer(
            "unclear",
            f"Under holdout: {holdout} no smile is carried overnight, so {question.model} has "
            "nothing to add.",
        )
    if doubtful and not every:
        return Answer(
            "unclear", "No quote is left to judge by: give the dividends under 'dividends'."
        )
    if not shared:
        return Answer(
            "unclear", f"No quote was priced by both {question.model} and {question.against}."
        )
    if shared < MIN_PRICED_SHARE * every:
        return Answer(
            "unclear", f"Only {format_percent(shared / every, 0)} of the quotes have both prices."
        )
    if not comparison.unit:
        return _untested(comparison)
    if question.control == "level" and _only_level(comparison):
        does = (
            "gets most of the gain"
            if comparison.days.change < 0
            else "does about as well or better"
        )
        level = f"{_size(comparison.level_change)}, against {question.against}"
        return Answer("no", f"Black-Scholes at the same price level {does} ({level}).")
    return (_with_gain if comparison.days.change < 0 else _without_gain)(comparison)


def reason(comparison: ModelComparison, cause: str, doubtful: int) -> str:
    """State what was measured, the cause of the answer, and which quotes were left out."""
    figures = _measurement(comparison) if len(comparison.days.n) else ""
    return " ".join(filter(None, [figures, cause, _left_out(doubtful)]))
