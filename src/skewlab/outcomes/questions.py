"""List the questions that are asked of the forecasts. Each compares a model with a rival."""

from typing import NamedTuple


class OutcomeQuestion(NamedTuple):
    """An `OutcomeQuestion` asks whether `model` forecasts prices better than `against`."""

    key: str
    model: str
    against: str
    only_raises_volatility: bool = False  # so a gain says nothing about skewness


# The report opens with the first three whose models ran.
OUTCOME_QUESTIONS = (
    # The formula is Black-Scholes at the volatility `third_moment.equivalent_volatility`.
    OutcomeQuestion("outcome_third_moment", "third_moment", "bs", only_raises_volatility=True),
    OutcomeQuestion("outcome_daily_skewness", "gc3", "bs"),
    OutcomeQuestion("outcome_horizon_skewness", "garch", "garch_symmetric"),
    OutcomeQuestion("outcome_changing_volatility", "garch_symmetric", "bs"),
    OutcomeQuestion("outcome_scaled_skewness", "gc3_scaled", "bs"),
    OutcomeQuestion("outcome_own_skewness", "garch", "constant_skew"),
)
