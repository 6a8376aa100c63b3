"""Put what was measured for a question into sentences."""

from collections.abc import Mapping

import numpy as np

from skewlab.evaluation.inference.comparison import ModelComparison
from skewlab.formatting import format_count, format_percent, format_significant


def describe_change(change: float) -> str:
    """Describe a relative change in error, as in "12.0% lower" or "2.50 times as large"."""
    if not np.isfinite(change):
        return "larger"
    if change >= 1:
        return f"{format_significant(change + 1)} times as large"
    if change == 0:
        return "the same"
    size = "less than 0.1%" if abs(change) < 0.0005 else format_percent(abs(change))
    return f"{size} {'lower' if change < 0 else 'higher'}"


def compare_errors(model: str, rival: str, change: float, quantity: str = "error") -> str:
    """Write a clause such as "The error of A is 12.0% lower than that of B"."""
    link = "as" if change == 0 or 1 <= change < np.inf else "than"
    return f"The {quantity} of {model} is {describe_change(change)} {link} that of {rival}"


def format_p_value(p_value: float) -> str:
    """Write a p-value to three decimals, as in "p = 0.012" or "p < 0.001"."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _measurement(comparison: ModelComparison, labels: Mapping[str, str]) -> str:
    question, days = comparison.question, comparison.days
    scale, unit = (1, "bp") if comparison.loss == "price" else (100, "volatility points")
    model_rmse, rival_rmse = (format_significant(scale * error) for error in days.rmse)
    figures = f"an RMSE of {model_rmse} against {rival_rmse} {unit}"
    if comparison.unit:
        figures += f"; {format_p_value(comparison.p_value)}"
    if question.hedging:
        names, quantity = (labels[question.model], "the Black-Scholes delta"), "hedging error"
    else:
        names, quantity = (labels[question.model], labels[question.against]), "error"
    sentence = f"{compare_errors(*names, days.change, quantity)} ({figures})."
    if comparison.unit == "group":
        span = "this one day" if len(days.n) == 1 else f"these {len(days.n)} days"
        tickers = len(comparison.tickers.n)
        sentence += f" The test is across {tickers:,} tickers, so it speaks for {span} only."
    return sentence


def reason(
    comparison: ModelComparison, cause: str, doubtful: int, labels: Mapping[str, str]
) -> str:
    """State what was measured, the `cause` of the answer, and how many quotes were left out."""
    sentences = [_measurement(comparison, labels) if len(comparison.days.n) else "", cause]
    if doubtful:
        quotes = format_count(doubtful, "quote")
        sentences.append(f"The comparison leaves out {quotes} with an unknown dividend.")
    return " ".join(filter(None, sentences))
