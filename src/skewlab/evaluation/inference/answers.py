"""Decide each question's answer, and say why it is not a plain yes or no."""

from typing import NamedTuple

import numpy as np

from skewlab.evaluation.inference.comparison import CONTROL_LEVEL, MIN_TICKERS, ModelComparison
from skewlab.evaluation.inference.mean_test import MIN_DATES, SIGNIFICANCE_LEVEL
from skewlab.evaluation.inference.reasons import describe_change
from skewlab.evaluation.scoring.sums import MIN_PRICED_SHARE
from skewlab.formatting import format_list, format_percent, format_significant

SLIGHT = 0.05  # a gain in RMSE below this share is slight
_MIN_SHARE_OF_SPREAD = 0.25  # and so is one below this share of the bid-ask spread
_MIN_GAIN_BP = 0.1  # a tenth of a cent on a stock at 100
_MIN_SURVIVING_SHARE = 0.1  # a robustness check fails if it keeps less of a gain than this
_CHANCE = "The difference could be chance."
_FLAT = "a flat volatility at the same price level"


class Answer(NamedTuple):
    """An answer is one of `questions.ANSWERS`, with its cause in full sentences."""

    word: str
    cause: str  # empty for a plain yes or a plain no
    days_needed: float = np.nan


def _untestable(comparison: ModelComparison, holdout: str, doubtful: int) -> str:
    """Return why the question cannot be tested in this study, or "" if it can."""
    shared, scored = comparison.days.n.sum(), comparison.daily["n"].sum()
    if comparison.question.overnight and holdout != "next_day":
        return f"With 'holdout: {holdout}' no smile is carried overnight, so nothing is tested."
    if doubtful and not scored:
        return "No quote is left to compare. Give the dividends under 'dividends'."
    if not shared:
        return "No quote was priced by both models."
    if shared < MIN_PRICED_SHARE * scored:
        return (
            f"Only {format_percent(shared / scored, 0)} of the quotes were priced by both models."
        )
    if not comparison.unit:
        days = len(comparison.days.n)
        span = "One day shows" if days == 1 else f"{days} days show"
        return (
            f"{span} which model was closer, but not whether that would last. A test needs at "
            f"least {MIN_DATES} days or {MIN_TICKERS} tickers."
        )
    return ""


def _unclear(comparison: ModelComparison, cause: str) -> Answer:
    """Add to the `cause` how much more data would settle the question."""
    needed, days = comparison.days_needed, len(comparison.days.n)
    if np.isnan(needed):
        return Answer("unclear", f"{cause} More days or tickers may settle the question.")
    if np.isinf(needed):
        return Answer("unclear", f"{cause} Even decades of similar data may not settle it.")
    outlook = f"Settling it would take about {needed:,.0f} trading days; this study has {days:,}."
    return Answer("unclear", f"{cause} {outlook}", needed)


def _not_robust(checks: list[tuple[str, float]], overall: float) -> Answer:
    """List the failed checks, starting with the one furthest from the `overall` change."""
    checks = sorted(checks, key=lambda check: -abs(check[1] - overall))
    vanishes = max(checks[0][1], overall) <= 0
    opening = "The gain nearly vanishes" if vanishes else "The result reverses"
    changes = format_list((f"{describe_change(change)} {how}" for how, change in checks), most=3)
    return Answer("mixed", f"{opening} on a closer look: the error is {changes}.")


def _reversed_on_average(comparison: ModelComparison, direction: str) -> Answer:
    where = "on the average day" if comparison.unit == "date" else "for the average ticker"
    return Answer("mixed", f"The result reverses {where}, where the error is {direction}.")


def _gain_ruled_out(comparison: ModelComparison, against: str = "") -> bool:
    """Tell whether the model is significantly worse, or significantly short of a SLIGHT gain."""
    leads = (comparison.lead(against, handicap) for handicap in (1, 1 - SLIGHT))
    return any(lead < 0 and p_value < SIGNIFICANCE_LEVEL for lead, p_value in leads)


def _without_gain(comparison: ModelComparison) -> Answer:
    significant = comparison.p_value < SIGNIFICANCE_LEVEL
    if significant and comparison.lead()[0] > 0:
        return _reversed_on_average(comparison, "lower")
    if comparison.days.change and not _gain_ruled_out(comparison):
        return _unclear(comparison, _CHANCE)
    if gains := [check for check in comparison.robustness_checks() if check[1] <= -SLIGHT]:
        return _not_robust(gains, comparison.days.change)
    return Answer("no", "" if significant else f"A gain of {SLIGHT:.0%} or more is ruled out.")


def _failed_flat_control(comparison: ModelComparison) -> Answer | None:
    """Return the answer for a significant gain that Black-Scholes at the same level matches."""
    question = comparison.question
    if not question.has_flat_control:
        return None
    flat = f"with {_FLAT}, the error is {describe_change(comparison.level_change)}"
    if question.control == "level" and comparison.level_change <= comparison.days.change / 2:
        return Answer(
            "level_only", f"A change of volatility alone gives most or all of this gain: {flat}."
        )
    if comparison.control_p <= CONTROL_LEVEL:
        return None
    if _gain_ruled_out(comparison, comparison.flat):
        return Answer("no", f"The gain does not come from the model's shape: {flat}.")
    return _unclear(comparison, f"The model is not shown to beat {_FLAT}.")


def _with_gain(comparison: ModelComparison) -> Answer:
    change = comparison.days.change
    model_rmse, rival_rmse = comparison.pair("group", "price").rmse
    gain_bp = rival_rmse - model_rmse
    if comparison.placebo and comparison.control_p > CONTROL_LEVEL:
        share = format_percent(comparison.control_p, 0)
        return _unclear(
            comparison,
            "The gain could be chance: the same returns with random signs, which have no true "
            f"skewness, gain as much in {share} of trials.",
        )
    if comparison.p_value >= SIGNIFICANCE_LEVEL:
        return _unclear(comparison, _CHANCE)
    if comparison.lead()[0] < 0:
        return _reversed_on_average(comparison, "higher")
    if abs(gain_bp) < _MIN_GAIN_BP:
        return Answer("no", f"The gain is under {_MIN_GAIN_BP} bp, less than prices' rounding.")
    if explained := _failed_flat_control(comparison):
        return explained
    checks = comparison.robustness_checks()
    if failed := [check for check in checks if check[1] > _MIN_SURVIVING_SHARE * change]:
        return _not_robust(failed, change)
    if gain_bp < _MIN_SHARE_OF_SPREAD * comparison.spread:
        gain, spread = (format_significant(value, 2) for value in (gain_bp, comparison.spread))
        return Answer(
            "slightly", f"The gain of {gain} bp is small beside the bid-ask spread of {spread} bp."
        )
    if comparison.question.control == "flat_smile" and comparison.change_from_flat > -SLIGHT:
        against_flat = describe_change(comparison.change_from_flat)
        word = "slightly" if comparison.change_from_flat < 0 else "mixed"
        return Answer(word, f"Against {_FLAT}, the error is {against_flat}.")
    if change > -SLIGHT:
        return Answer("slightly", f"The gain is significant, but under {SLIGHT:.0%}.")
    return Answer("yes", "")


def answer(comparison: ModelComparison, holdout: str, doubtful: int) -> Answer:
    """Decide the answer. `doubtful` counts the quotes left out for an unknown dividend."""
    if cause := _untestable(comparison, holdout, doubtful):
        return Answer("unclear", cause)
    return (_with_gain if comparison.days.change < 0 else _without_gain)(comparison)
