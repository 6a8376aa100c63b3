"""The first paper's 42 puts, through the ordinary pipeline."""

import numpy as np
import pandas as pd

from skewlab import run_study
from tests.support.market import MARKET, ROOT, needs_market

PRINTED = pd.read_csv(ROOT / "data/papers/utama_prices.csv")


@needs_market
def test_the_preset_keeps_every_put_and_gives_the_printed_prices():
    chain = PRINTED[["ticker", "strike"]].assign(
        date="2017-11-10", expiry="2018-02-18", kind="put", price=PRINTED["market"]
    )
    closes = str(MARKET / "paper-closes/{ticker}.csv")
    result = run_study(preset="paper", chains=chain, closes=closes, rate=0.0125, day_count=360)
    both = PRINTED.merge(result.prices, on=["ticker", "strike"], suffixes=("_printed", ""))
    assert len(both) == 42
    assert both["flag"].ne("").any()
    # The paper's closes of AXP have a wrong first cell.
    right = both[both["ticker"] != "AXP"]
    for model in ("bs", "gc3"):
        np.testing.assert_allclose(right[model], right[f"{model}_printed"], rtol=0, atol=2e-4)
