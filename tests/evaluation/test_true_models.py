"""Every question can be answered favourably: it is, in a market where its model is true."""

import warnings
from functools import cache

import pytest

import skewlab
from skewlab.errors import StudyWarning
from skewlab.evaluation.questions import QUESTIONS
from tests.support.simulated import TRUE_WORLDS, markets, models_for

# Hedging errors are mostly noise, so those questions need more data.
_DAYS_AND_TICKERS = {"linear_smile": (100, 3), "moving_smile": (100, 3), "gjr": (50, 3)}


@cache
def pooled_verdicts(world):
    days, tickers = _DAYS_AND_TICKERS.get(world, (40, 2))
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        result = skewlab.run_study(
            **markets(world, days, range(tickers)), models=list(models_for(world))
        )
    return result.verdicts.query("ticker == 'ALL'").set_index("question")


@pytest.mark.parametrize("key", [key for key, q in QUESTIONS.items() if not q.ordinary_days])
def test_a_true_model_gets_a_favourable_answer(key):
    row = pooled_verdicts(TRUE_WORLDS[key]).loc[key]
    expected = ("level_only",) if key == "third_moment" else ("yes", "slightly")
    assert row["answer"] in expected, row["reason"]
