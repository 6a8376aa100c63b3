"""Define the questions that a study answers."""

from collections.abc import Collection
from typing import Literal, NamedTuple

# What else could explain a gain, where the rival does not rule it out already:
#   daily_signs    chance skewness in the window of returns
#   horizon_signs  chance skewness over a month, in the returns that GARCH is fitted to
#   level          prices that are merely higher, lower or smoother
Control = Literal["none", "daily_signs", "horizon_signs", "level"]


class Question(NamedTuple):
    """A question asks whether `model` beats `against`, and whether a `control` explains why."""

    key: str
    wording: str
    model: str
    against: str
    control: Control = "none"
    hedging: bool = False  # it is about errors of hedges, and not of prices
    overnight: bool = False  # it is about the move from one day to the next


_ALL_QUESTIONS = (
    Question(
        "daily_skewness",
        "Does one day's skewness from history help, used as published?",
        *("gc3", "bs", "daily_signs"),
    ),
    Question(
        "scaled_skewness",
        "Does one day's skewness help, scaled to the option's horizon?",
        *("gc3_scaled", "bs", "daily_signs"),
    ),
    Question(
        "anchored_skewness",
        "Does one day's skewness help, once volatility is implied?",
        *("gc3_anchored", "bs_implied", "daily_signs"),
    ),
    Question(
        "horizon_skewness",
        "Does skewness from history help, measured at the option's horizon?",
        *("garch", "garch_symmetric", "horizon_signs"),
    ),
    Question(
        "anchored_horizon",
        "Does skewness at the option's horizon help, once volatility is implied?",
        *("garch_anchored", "bs_implied", "horizon_signs"),
    ),
    Question("implied_skewness", "Does implied skewness help?", "gc3_implied", "bs_implied"),
    Question(
        "implied_kurtosis", "Does implied kurtosis help further?", "gc4_implied", "gc3_implied"
    ),
    Question(
        "third_moment",
        "Does the third-moment term help, with volatility from history?",
        *("third_moment", "bs", "level"),
    ),
    Question(
        "implied_third_moment",
        "Does the third-moment term help, once volatility is implied?",
        *("third_moment_implied", "bs_implied", "level"),
    ),
    Question(
        "smile_forecast",
        "Does a smile moved by its skewness forecast better than yesterday's quotes?",
        *("snp_dynamic", "walk", "level"),
        overnight=True,
    ),
    Question(
        "smile_hedge",
        "Does a skewed smile, fixed in moneyness, give a better delta?",
        *("snp_implied", "own_volatility"),
        hedging=True,
    ),
    Question(
        "dynamic_hedge",
        "Does skewness give a better delta, once volatility moves with the spot?",
        *("snp_dynamic", "own_volatility"),
        hedging=True,
    ),
)
QUESTIONS = {question.key: question for question in _ALL_QUESTIONS}


def answerable(names: Collection[str], *, hedging: bool = False) -> list[Question]:
    """Return the questions whose two models, or two hedges, are among `names`."""
    return [
        q
        for q in _ALL_QUESTIONS
        if q.hedging == hedging and q.model in names and q.against in names
    ]
