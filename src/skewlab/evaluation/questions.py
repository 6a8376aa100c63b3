"""Define the questions that a study answers, and the answers that it can give."""

from collections.abc import Collection
from typing import Literal, NamedTuple

# What else could explain a gain, where the rival does not rule it out already:
#   daily_signs    chance skewness in the window of returns
#   horizon_signs  chance skewness over a month, in the returns that GARCH is fitted to
#   level          prices that are merely higher or lower; such a gain is answered `level_only`
#   flat_smile     a rival that is worse than no smile at all; such a gain does not count
Control = Literal["none", "daily_signs", "horizon_signs", "level", "flat_smile"]

# Each answer in verdicts.csv, and how the report prints it.
ANSWERS = {
    "yes": "Yes",
    "slightly": "Slightly",
    "level_only": "Only through the price level",
    "mixed": "Mixed",
    "unclear": "Unclear",
    "no": "No",
}
FAVOURABLE = ("yes", "slightly", "level_only")


class Question(NamedTuple):
    """A question asks whether `model` beats `against`, and whether a `control` explains why."""

    key: str
    wording: str
    model: str
    against: str
    control: Control = "none"
    hedging: bool = False  # it compares hedging errors, and not pricing errors
    overnight: bool = False  # it needs `holdout: next_day`
    flat_model: str = ""  # the flat control, if the study has it, in place of one built for it
    ordinary_days: bool = False  # its skewness leaves out the days of earnings announcements

    @property
    def has_flat_control(self) -> bool:
        """Tell whether the control is Black-Scholes at the model's own price level."""
        return self.control in ("level", "flat_smile")


_ALL_QUESTIONS = (
    Question(
        "daily_skewness",
        "Does the skewness of past daily returns help, used as published?",
        model="gc3",
        against="bs",
        control="daily_signs",
    ),
    Question(
        "scaled_skewness",
        "Does the skewness of past daily returns help, once it is scaled to the option's expiry?",
        model="gc3_scaled",
        against="bs",
        control="daily_signs",
    ),
    Question(
        "anchored_skewness",
        "Does the skewness of past daily returns help, once volatility comes from option prices?",
        model="gc3_anchored",
        against="bs_implied",
        control="daily_signs",
    ),
    Question(
        "ordinary_skewness",
        "Does the skewness of past daily returns help, once earnings announcements are taken out?",
        model="gc3_earnings",
        against="bs_earnings",
        control="daily_signs",
        ordinary_days=True,
    ),
    Question(
        "horizon_shape",
        "Does GARCH's skewed forecast beat Black-Scholes at the same volatility?",
        model="garch",
        against="garch_flat",
        control="horizon_signs",
    ),
    Question(
        "horizon_skewness",
        "Does GARCH's skewed forecast beat a symmetric copy of itself?",
        model="garch",
        against="garch_symmetric",
        control="horizon_signs",
    ),
    Question(
        "anchored_horizon",
        "Does GARCH's skewed shape help, once volatility comes from option prices?",
        model="garch_anchored",
        against="bs_implied",
        control="horizon_signs",
    ),
    Question(
        "constant_skew",
        "Does a fixed skewness of -1 help, with no history at all?",
        model="constant_skew",
        against="bs_implied",
    ),
    Question(
        "own_history",
        "Does a shape from the ticker's own history beat both a fixed skewness of -1 and none?",
        model="garch_anchored",
        against="constant_skew",
        control="flat_smile",
        flat_model="bs_implied",
    ),
    Question(
        "linear_skew",
        "Does skewness implied by option prices help, as a sloping line of volatilities?",
        model="linear_implied",
        against="bs_implied",
    ),
    Question(
        "implied_skewness",
        "Does skewness implied by option prices help, in the Gram-Charlier formula?",
        model="gc3_implied",
        against="bs_implied",
    ),
    Question(
        "implied_kurtosis",
        "Does implied kurtosis improve the Gram-Charlier formula further?",
        model="gc4_implied",
        against="gc3_implied",
    ),
    Question(
        "third_moment",
        "Does the third-moment term help, with volatility from past returns?",
        model="third_moment",
        against="bs",
        control="level",
    ),
    Question(
        "implied_third_moment",
        "Does the third-moment term help, once volatility comes from option prices?",
        model="third_moment_implied",
        against="bs_implied",
        control="level",
    ),
    Question(
        "smile_forecast",
        "Does a fitted smile, moved overnight, beat both yesterday's volatilities and a flat one?",
        model="snp_dynamic",
        against="walk",
        control="flat_smile",
        overnight=True,
    ),
    Question(
        "smile_hedge",
        "Does a skewed smile that moves with the spot (sticky moneyness) give a better delta?",
        model="snp_implied",
        against="own_volatility",
        hedging=True,
    ),
    Question(
        "dynamic_hedge",
        "Does a skewed smile give a better delta, once volatility responds to the spot?",
        model="snp_dynamic",
        against="own_volatility",
        hedging=True,
    ),
)
QUESTIONS = {question.key: question for question in _ALL_QUESTIONS}


def answerable(names: Collection[str], *, hedging: bool = False) -> list[Question]:
    """Return the questions whose two models, or two hedges, are among `names`."""
    return [
        question
        for question in _ALL_QUESTIONS
        if question.hedging == hedging and question.model in names and question.against in names
    ]
