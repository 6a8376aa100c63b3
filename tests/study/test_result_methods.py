import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import skewlab
from skewlab.models.registry import MODULES, model
from tests.case_study import studies
from tests.support import made_up

FITTED = [name for name in MODULES if model(name).needs == ("fit",)]
EXPIRY = {"expiry": "2024-06-21"}
OPTION = {"kind": "put", "spot": 100, "strike": 95, "years": 0.25, "rate": 0.04}


@pytest.fixture(scope="module")
def result():
    models = [*studies.PAPER_MODELS, "gc4_scaled", "walk", *FITTED]
    return skewlab.run_study(
        chains=made_up.chain(), closes=made_up.closes(), rate=0.04, models=models
    )


def lines_of(axes):
    points = {line.get_label(): line.get_xydata() for line in axes.lines}
    return {label: xy[~np.isnan(xy[:, 0])] for label, xy in points.items()}


def test_the_summary_prints_as_text_and_shows_as_html(result):
    summary = result.summary()
    assert str(summary) == repr(summary) == repr(result)
    assert summary._repr_html_() == result._repr_html_()


def test_each_plot_draws_the_tables_on_the_given_axes(result):
    prices, smile, density = Figure().subplots(3)
    assert result.plot_prices(ax=prices, **EXPIRY) is prices
    quotes = result.prices.query("years > 0.2")
    for label, column in {"Market": "market", model("gc3").label: "gc3"}.items():
        drawn = sorted(map(tuple, lines_of(prices)[label]))
        assert drawn == sorted(zip(quotes["strike"], quotes[column], strict=True))

    label = model("svi_implied").label
    result.plot_smile("svi_implied", ax=smile, **EXPIRY)
    expected = result.smile("svi_implied", **EXPIRY)[["strike", "model"]] * [1, 100]
    assert lines_of(smile)[label] == pytest.approx(expected.to_numpy())

    result.plot_density(["bs", "svi_implied"], ax=density, **EXPIRY)
    expected = result.density("svi_implied", **EXPIRY)[["price", "density"]]
    assert lines_of(density)[label] == pytest.approx(expected.to_numpy())
    with pytest.raises(skewlab.InputError, match="no model 'gc'"):
        result.plot_prices("gc", ax=prices, **EXPIRY)


@pytest.mark.parametrize("name", [*FITTED, "gc4_scaled"])
def test_price_takes_a_models_parameters_by_their_names_in_the_tables(result, name):
    fits = result.fits.query("model == @name and fold == -1 and years > 0.2")
    parameters = (fits if name in FITTED else result.moments)[list(model(name).parameters)].iloc[0]
    quote = result.prices.query("years > 0.2").iloc[0]
    terms = {"kind": "put", **quote[["forward", "years", "rate"]], **parameters}
    expected = result.price(name, strike=[90, 104], kind="put", **EXPIRY)
    assert skewlab.price(name, strike=[90, 104], **terms) == pytest.approx(expected)
    assert skewlab.price(model(name), strike=90, **terms) == pytest.approx(expected[0])


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("bs", {}, "needs a value for 'volatility'"),
        ("bs", {"volatility": 0.2, "skew": 1}, "has no parameter 'skew'"),
        ("heston_implied", {"variance": 0.04}, "needs a value for 'reversion'. Its parameters are"),
        ("bs_implied", {"volatility": 0.2, "skewness": 1}, "has no parameter 'skewness'"),
        ("walk", {"volatility": 0.2}, r"call result.price\('walk'"),
        ("heston_implid", {}, "heston_implied"),
    ],
)
def test_price_says_what_a_model_needs(name, parameters, message):
    with pytest.raises(skewlab.InputError, match=message):
        skewlab.price(name, **OPTION, **parameters)


def test_moments_from_closes_alone_are_those_of_a_study(tmp_path):
    closes = studies.closes_of(*studies.TICKERS)
    for ticker, rows in closes.groupby("ticker"):
        rows.drop(columns="ticker").to_csv(tmp_path / f"{ticker}.csv", index=False)
    for given in (closes, tmp_path / "{ticker}.csv"):
        table = skewlab.moments(given)
        pd.testing.assert_frame_equal(table, studies.paper().case_study_inputs[list(table)])


def test_moments_take_a_series_or_plain_numbers_and_stop_at_the_date():
    series = made_up.closes().set_index("date")["close"]
    returns = np.diff(np.log(series[:"2024-02-02"]))[-100:]
    expected = [stats.tstd(returns) * 252**0.5, stats.skew(returns, bias=False)]
    for table in (
        skewlab.moments(series, date="2024-02-04", window=100),
        skewlab.moments(list(series[:"2024-02-02"]), window=100),
    ):
        assert list(table[["volatility", "skewness"]].iloc[0]) == pytest.approx(expected)
    assert skewlab.moments(series, window=None)["n_returns"].item() == len(series) - 1


@pytest.mark.parametrize(
    ("closes", "keys", "message"),
    [
        ([100, 101, 99], {}, "there are 2 returns, and 252 are needed"),
        ([100, 0, 99], {}, "positive numbers"),
        ([100] * 300, {}, "never vary"),
        (made_up.closes(), {"date": "2001-01-01"}, "no close up to"),
        (made_up.closes(), {"date": "soon"}, "is not a date"),
        (made_up.closes(), {"returns": "raw"}, "'adjusted' or 'close'"),
    ],
)
def test_moments_refuse_what_they_cannot_use(closes, keys, message):
    with pytest.raises(skewlab.InputError, match=message):
        skewlab.moments(closes, **keys)
