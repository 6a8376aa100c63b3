"""Put the verdicts on the forecasts into the sentences that open the report and the summary."""

from typing import Any, NamedTuple

from skewlab.formatting import format_count, format_list
from skewlab.outcomes.verdicts import describe_change
from skewlab.report.outcomes.view import HorizonView, model_label

# What each question tests, and a sentence that explains the models that it is the first to name.
_SUBJECTS = {
    "outcome_third_moment": (
        "The third-moment term",
        "Third-moment Black-Scholes adds a term in volatility cubed to the Black-Scholes formula.",
    ),
    "outcome_daily_skewness": (
        "The skewness of daily returns",
        "Skewness is the tendency for large falls to outnumber large rises, or the reverse, and "
        "the Gram-Charlier formula adds it to Black-Scholes.",
    ),
    "outcome_horizon_skewness": (
        "Skewness over the whole period",
        "GARCH is a model in which volatility rises after a large move. It becomes skewed by "
        "letting falls count for more than rises, which Symmetric GARCH does not.",
    ),
    "outcome_changing_volatility": (
        "A volatility that follows recent returns",
        "Black-Scholes takes the volatility of a fixed window of past returns, while Symmetric "
        "GARCH gives the latest days the most weight.",
    ),
    "outcome_scaled_skewness": (
        "Daily skewness, scaled to the period,",
        "If days are independent, the skewness of a period is that of one day divided by the "
        "square root of the number of days. Scaled Gram-Charlier uses that smaller figure.",
    ),
    "outcome_own_skewness": (
        "A ticker's own skewness, in place of a fixed one,",
        "The model Fixed negative skewness has GARCH's volatility, but a skewness of "
        "\N{MINUS SIGN}1 for every ticker and date.",
    ),
}
_PREDICATES = {
    "yes": "improves the forecasts.",
    "no": "makes the forecasts worse.",
    "level_only": "improves the forecasts, but only by raising the volatility.",
    "mixed": "helps under one assumption about the average return, and hurts under the other.",
}


class Statement(NamedTuple):
    """A `Statement` gives the verdict on one question in words."""

    claim: str
    background: str
    verdict: Any  # a row of `tables.OUTCOME_VERDICTS`

    @property
    def brief(self) -> str:
        """Give the change in the forecast error under both drifts, without further figures."""
        verdict = self.verdict
        return (
            f"The forecast error of {model_label(verdict.model)} is "
            f"{describe_change(verdict.change_zero)} than that of {model_label(verdict.against)} "
            f"with zero drift, and {describe_change(verdict.change_own)} with the past average "
            f"drift. {verdict.cause}"
        )


def _predicate(verdict: Any) -> str:
    if verdict.answer in _PREDICATES:
        return _PREDICATES[verdict.answer]
    if verdict.change_zero * verdict.change_own <= 0:
        return "makes no clear difference."
    direction = "better" if verdict.change_zero < 0 else "worse"
    return f"gave {direction} forecasts here, but that could be chance."


def statements(view: HorizonView) -> tuple[list[Statement], list[Statement]]:
    """State each pooled verdict, and split the statements into the leading ones and the rest."""
    stated = [
        Statement(f"{_SUBJECTS[key][0]} {_predicate(verdict)}", _SUBJECTS[key][1], verdict)
        for key, verdict in view.answers.items()
    ]
    count = len(view.leading_answers)
    return stated[:count], stated[count:]


def describe_sample(view: HorizonView) -> str:
    """Say in a sentence how many forecasts were made, of what, and when."""
    first, last = view.forecasts["date"].min(), view.forecasts["end_date"].max()
    periods = max((verdict.periods for verdict in view.answers.values()), default=view.n_forecasts)
    shared = f" Tickers share dates, so these cover {format_count(periods, 'separate period')}."
    return (
        f"Each model made {format_count(view.n_forecasts, 'forecast')} of "
        f"{format_list(view.tickers, 5)}, {format_count(view.horizon, 'trading day')} ahead, "
        f"between {first:%Y-%m-%d} and {last:%Y-%m-%d}."
    ) + (shared if periods < view.n_forecasts else "")
