import numpy as np
import pandas as pd
import pytest

from skewlab import run_study
from tests.support import made_up
from tests.support.made_up import clean

CHAIN = made_up.chain(expiries=["2024-06-21"])
LOW = CHAIN["strike"] < 100


@pytest.mark.parametrize(
    ("rows", "roots"),
    [
        (CHAIN.assign(root=np.where(LOW, "XYQ", "XYT")), {"XYZ"}),
        (CHAIN.assign(root=np.where(LOW, "XYQ-AM", "XYT-AM"), settlement="am"), {"XYZ-AM"}),
        (CHAIN.assign(root="XYZ", settlement=np.where(LOW, "am", "pm")), {"XYZ-AM", "XYZ-PM"}),
        (CHAIN.assign(ticker="SPX", root=np.where(LOW, "SPX", "SPXW")), {"SPX", "SPXW"}),
        (pd.concat([CHAIN.assign(root="XYA"), CHAIN.assign(root="XYB")]), {"XYA", "XYB"}),
    ],
)
def test_roots_stay_apart_only_where_contracts_differ(rows, roots):
    assert set(clean(rows)[0]["root"]) == roots


@pytest.mark.parametrize(
    ("ticker", "stated", "setting", "american"),
    [
        ("XYZ", None, "auto", True),
        ("XYZ", "E", "auto", False),
        ("XYZ", "E", "american", True),
        ("SPX", "A", "auto", True),
        ("RELIANCE.NS", None, "auto", False),
        ("510300", None, "auto", False),
    ],
)
def test_exercise_is_the_configs_then_the_sources_then_the_markets(
    ticker, stated, setting, american
):
    chain = CHAIN.assign(ticker=ticker, **{"exercise_style": stated} if stated else {})
    result = run_study(
        chains=chain, closes=made_up.closes(), rate=made_up.RATE, exercise=setting, models="bs"
    )
    assert result.prices["early_exercise"].any() == american
