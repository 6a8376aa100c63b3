import numpy as np
import pandas as pd
import pytest

from skewlab import run_study
from skewlab.cleaning import reasons
from skewlab.errors import InputError
from tests.support import made_up

CHAIN, CLOSES = made_up.chain(dates=2), made_up.closes()
PRICES = ["bid", "ask"]


def study(chain, closes=CLOSES, exercise="european", **keys):
    return run_study(
        chains=chain, closes=closes, rate=made_up.RATE, exercise=exercise, models="bs", **keys
    )


def times(table, columns, factor):
    return table.assign(**{name: table[name] * factor for name in columns})


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    ("chain", "closes", "cause"),
    [
        (CHAIN.drop(columns="spot"), times(CLOSES, ["close"], 1 / 4), "later split"),
        (CHAIN.drop(columns="spot"), times(CLOSES, ["close"], 10), "later split"),
        (times(CHAIN, ["spot"], 100), times(CLOSES, ["close"], 100), "pence"),
        (times(CHAIN, PRICES, 100), CLOSES, "per contract"),
    ],
    ids=["split", "reverse split", "pence", "per contract"],
)
def test_a_usual_factor_is_corrected_and_named(chain, closes, cause, exercise):
    result, right = study(chain, closes, exercise), study(CHAIN, exercise=exercise)
    columns = ["spot", "forward", "market", "bs"]
    pd.testing.assert_frame_equal(result.prices[columns], right.prices[columns], rtol=1e-6)
    assert result.warnings["message"].str.contains(cause).any()


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    ("chain", "closes"),
    [
        (CHAIN.drop(columns="spot"), times(CLOSES, ["close"], 0.37)),
        (times(CHAIN, PRICES, 1 / 37), CLOSES),
        (CHAIN.assign(kind=CHAIN["kind"].map({"call": "put", "put": "call"})), CLOSES),
        (times(CHAIN.query("kind == 'call'"), PRICES, 100), CLOSES),
        (CHAIN.query("kind == 'call'").drop(columns="spot"), times(CLOSES, ["close"], 1 / 2)),
    ],
    ids=["other closes", "a coin", "swapped kinds", "calls per contract", "calls before a split"],
)
def test_any_other_scale_stops_the_study(chain, closes, exercise):
    with pytest.raises(InputError, match="different scales"):
        study(chain, closes, exercise)


def test_a_filter_that_takes_most_quotes_is_named():
    result = study(CHAIN, filters={"min_price": 3})
    assert result.warnings["message"].str.contains("Lower filters.min_price").any()
    with pytest.raises(InputError, match=reasons.TOO_CHEAP):
        study(CHAIN, filters={"min_price": 50})


def test_moneyness_in_percent_is_refused():
    with pytest.raises(InputError, match=r"filters.moneyness.*0\.2"):
        study(CHAIN, filters={"moneyness": 20})


def test_min_volume_applies_to_quotes_only_when_it_is_asked_for():
    chain = CHAIN.assign(volume=np.where(CHAIN["strike"] < 95, 0, 10))
    assert study(chain).prices["strike"].min() == 85
    assert study(chain, filters={"min_volume": 10}).prices["strike"].min() == 95
