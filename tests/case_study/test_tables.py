import numpy as np
import pandas as pd
import pytest
from scipy import stats

import skewlab
from tests.case_study import studies
from tests.support import made_up
from tests.support.market import MARKET, ROOT, needs_market

PRINTED = pd.read_csv(ROOT / "data/papers/utama_prices.csv")


@needs_market
def test_the_papers_own_puts_give_its_printed_tables():
    quotes = PRINTED[["ticker", "strike"]].assign(
        price=PRINTED["market"], kind="put", date="2017-11-10", expiry="2018-02-18"
    )
    closes = str(MARKET / "paper-closes/{ticker}.csv")
    result = skewlab.run_study(
        preset="paper", chains=quotes, closes=closes, rate=0.0125, day_count=360
    )
    both = result.case_study.merge(PRINTED, on=["ticker", "strike"], suffixes=("", "_printed"))
    assert len(both) == 42
    both = both[both["ticker"] != "AXP"]  # whose printed moments are not those of its closes
    for column in ("q3", "bs", "gc3"):
        assert both[column].to_numpy() == pytest.approx(both[f"{column}_printed"], abs=2e-4)


@pytest.mark.parametrize("study", [studies.paper, studies.american_panel])
def test_the_inputs_give_the_prices_and_q3_is_the_price_of_skewness(study):
    result = study()
    rows = result.case_study.merge(result.case_study_inputs)
    terms = {key: rows[key] for key in ("kind", "forward", "strike", "years", "rate", "volatility")}
    for name in studies.PAPER_MODELS:
        prices = skewlab.price(name, **terms, skewness=rows["skewness"])
        assert rows[name].to_numpy() == pytest.approx(prices)
        squares = (prices - rows["market"]) ** 2
        assert rows[f"{name}_squared_error"].to_numpy() == pytest.approx(squares)
    with_unit_skewness = skewlab.price("gc3", **terms, skewness=1)
    assert rows["q3"].to_numpy() == pytest.approx(with_unit_skewness - rows["bs"])


def test_a_panel_uses_each_tickers_own_last_date():
    result = studies.american_panel()
    last = {"NA": pd.Timestamp("2024-03-07"), "XYZ": pd.Timestamp("2024-03-08")}
    assert set(result.case_study[["ticker", "date"]].itertuples(index=False)) == set(last.items())
    prices = result.prices
    assert len(result.case_study) == (prices["date"] == prices["ticker"].map(last)).sum()
    assert result.case_study_closes.groupby("ticker")["date"].max().to_dict() == last


def test_the_mse_is_given_with_and_without_flagged_quotes():
    result = studies.paper()
    quotes = result.case_study.query("ticker == 'C'")
    assert 93 in list(quotes["strike"][quotes["flag"] != ""])
    mse = result.case_study_mse.query("ticker == 'C'").set_index("quotes")
    for subset, rows in {"all": quotes, "unflagged": quotes[quotes["flag"] == ""]}.items():
        means = {name: np.mean((rows[name] - rows["market"]) ** 2) for name in studies.PAPER_MODELS}
        assert mse.loc[subset, list(means)].to_dict() == pytest.approx(means)
        assert list(mse.loc[subset, ["n", "winner"]]) == [len(rows), min(means, key=means.get)]
    scores = result.scores.query("ticker == 'C'").set_index("model")["mse"]
    assert mse.loc["all", list(scores.index)].to_dict() == pytest.approx(scores.to_dict())


def test_the_statistics_of_returns_are_scipys():
    returns = np.diff(np.log(made_up.closes()["close"]))[-252:]
    inputs = studies.paper().case_study_inputs.set_index("ticker").loc["C"]
    expected = {
        "median_return": np.median(returns),
        "min_return": returns.min(),
        "max_return": returns.max(),
        "std_return": stats.tstd(returns),
        "skewness": stats.skew(returns, bias=False),
        "jarque_bera": stats.jarque_bera(returns).statistic,
        "jarque_bera_p": stats.jarque_bera(returns).pvalue,
    }
    assert inputs[list(expected)].to_dict() == pytest.approx(expected)


def test_a_study_without_the_papers_models_has_no_case_study(tmp_path):
    result = skewlab.run_study(
        chains=made_up.chain(), closes=made_up.closes(), rate=0.04, models=["bs", "walk"]
    )
    assert "case_study" not in result.table_names
    with pytest.raises(skewlab.InputError, match="no case study"):
        result.to_excel(tmp_path / "book.xlsx")
