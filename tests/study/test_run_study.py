"""The study from Python, and what its result can be asked."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.errors import StudyWarning
from skewlab.models.base import Model
from skewlab.models.black import black_scholes
from tests.support import made_up

SLICE = {"date": made_up.LAST_DAY, "expiry": "2024-04-19"}
INPUTS = {"rate": made_up.RATE, "exercise": "european"}
FLAT = Model("flat", "Flat", "At 30%.", "benchmark", lambda c, *_: black_scholes(c, np.array(0.3)))


def run(**keys):
    frames = {"chains": made_up.chain(dates=3), "closes": made_up.closes()}
    return skewlab.run_study(**frames | INPUTS | keys)


@pytest.fixture(scope="module")
def result():
    return run(models=["bs", "gc3", "snp_implied", "adhoc_implied", FLAT])


def test_frames_and_paths_give_the_same_study_and_write_nothing(result, tmp_path, monkeypatch):
    made_up.write_inputs(tmp_path, dates=3)
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.rglob("*"))
    files = run(chains=tmp_path / "chains.csv", closes="closes/{ticker}.csv", models="bs,gc3")
    pd.testing.assert_frame_equal(files.prices, result.prices[list(files.prices)])
    assert set(tmp_path.rglob("*")) == before


def test_it_needs_no_snakemake(tmp_path):
    keys = made_up.write_inputs(tmp_path) | {"models": ["bs"]}
    code = f"import sys, skewlab; skewlab.run_study(**{keys}); sys.exit('snakemake' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0


def test_a_smile_is_that_of_the_market_and_of_the_slices_own_fit(result):
    smile = result.smile("adhoc_implied", **SLICE)
    x = np.log(smile["strike"] / 100)
    shape = smile["market"] + 0.25 * x - 0.6 * x * x
    assert np.ptp(shape) < 2e-4
    np.testing.assert_allclose(smile["model"], smile["market"], atol=2e-4)
    held_out = result.smile("adhoc_implied", held_out=True, **SLICE)
    assert (held_out["model"] - smile["market"]).abs().min() > 1e-3


def test_new_strikes_are_priced_on_the_fitted_smile(result):
    level = result.smile("adhoc_implied", **SLICE).set_index("strike")["market"]
    volatility = np.interp([100.0, 102.5], level.index, level)
    terms = {"spot": 100, "years": 42 / 365, "rate": made_up.RATE, "dividend_yield": made_up.YIELD}
    option = {"kind": "put", "strike": [100.0, 102.5]}
    expected = skewlab.price("bs", volatility=volatility, **option, **terms)
    assert result.price("adhoc_implied", **option, **SLICE) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("name", ["bs", "snp_implied", "flat"])
def test_a_density_sums_to_one_and_has_the_forward_as_its_mean(result, name):
    price, density, cumulative = result.density(name, **SLICE).to_numpy().T
    forward = 100 * np.exp((made_up.RATE - made_up.YIELD) * 42 / 365)
    assert np.trapezoid(density, price) == pytest.approx(1, abs=1e-4)
    assert np.trapezoid(price * density, price) == pytest.approx(forward, rel=1e-4)
    np.testing.assert_allclose(np.gradient(cumulative, price), density, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "which", "words"),
    [
        ("svi_implied", SLICE, "no model 'svi_implied'"),
        ("bs", {"expiry": "2024-04-19"}, "Say which date: there are '2024-03-06'"),
        ("bs", SLICE | {"expiry": "2024-04-20"}, "Choose from '2024-04-19' and '2024-06-21'"),
        ("bs", SLICE | {"ticker": "ABC"}, "no quote has 'ABC'"),
    ],
)
def test_asking_for_what_is_not_there(result, name, which, words):
    with pytest.raises(skewlab.InputError, match=words):
        result.smile(name, **which)


def test_doubts_are_raised_as_warnings_and_kept():
    with pytest.warns(StudyWarning, match="too short for 1 quote date"):
        result = run(closes=made_up.closes().tail(254), models="bs")
    assert result.warnings["message"].str.contains("too short").any()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"windw": 3}, "unknown key 'windw'. Did you mean 'window'"),
        ({"models": [Model("market", "", "", "benchmark", black_scholes)]}, "'market' is taken"),
        ({"model_files": "nowhere.py"}, "nowhere.py: No such file"),
    ],
)
def test_bad_arguments(keys, words):
    with pytest.raises(skewlab.InputError, match=words):
        run(**keys)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1\ndef f(:\n", r"mine.py, line 2: SyntaxError"),
        ("\n\nimport no_such_library\n", r"mine.py, line 3: ModuleNotFoundError"),
        ("from skewlab.models.black import BS\n", "defines no Model"),
        (
            "from skewlab.models.base import Model\n"
            "M = Model('m', '', '', 'corrected', lambda *_: 1)",
            r"mine.py: TypeError: the price of 'm' \(line 2\)",
        ),
    ],
)
def test_a_fault_in_a_model_file_names_its_line(tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(skewlab.InputError, match=words):
        run(model_files=tmp_path / "mine.py", models="m")


def test_closes_may_be_in_many_files_and_the_manifest_names_them_all(result, tmp_path):
    for part, rows in made_up.closes().groupby(lambda row: row // 100):
        rows.to_csv(tmp_path / f"{part}.csv", index=False)
    split = run(closes=f"{tmp_path}/*.csv", models="bs")
    pd.testing.assert_frame_equal(split.moments, result.moments)
    assert [file["role"] for file in split.manifest["inputs"]].count("closes") == 3


def test_a_market_that_never_closes_scales_skewness_by_365_days():
    closes = made_up.closes().assign(date=pd.date_range(end=made_up.LAST_DAY, periods=300))
    found = run(chains=made_up.chain("BTC-USD"), closes=closes, models="gc4_scaled")
    prices, day = found.prices, found.moments.iloc[0]
    days = 365 * prices["years"]
    expected = skewlab.price(
        "gc4",
        **prices[["kind", "strike", "years", "rate", "forward"]],
        volatility=np.log(closes["close"]).diff().tail(252).std() * 365**0.5,
        skewness=day["skewness"] / days**0.5,
        excess_kurtosis=day["excess_kurtosis"] / days,
    )
    np.testing.assert_allclose(prices["gc4_scaled"], expected)


def test_a_ticker_whose_close_never_moves_does_not_stop_the_others():
    closes = made_up.closes()
    found = run(
        chains=pd.concat([made_up.chain("AAA"), made_up.chain("BBB")]),
        closes=pd.concat([closes.assign(ticker="AAA"), closes.assign(ticker="BBB", close=100.0)]),
        models="bs",
    )
    assert set(found.prices["ticker"]) == {"AAA"}
    assert found.warnings["message"].str.contains("BBB does not move").any()


@pytest.mark.parametrize("carry", ["moneyness", "dynamic"])
def test_no_model_sees_the_days_own_quotes_or_anything_later(carry):
    chain, closes = made_up.chain(dates=5), made_up.closes()
    day = chain["date"].unique()[3]
    dearer = 1 + 0.01 * (chain["date"] >= day)
    changed = {
        "chains": chain.assign(bid=chain["bid"] * dearer, ask=chain["ask"] * dearer),
        "closes": closes.assign(close=closes["close"] * (1 - 0.05 * (closes["date"] > day))),
    }
    keys = {"forward": "spot", "carry": carry, "filters": {"min_price": None}}
    before, after = run(chains=chain, **keys), run(**changed, **keys)
    old, new = (each.prices[each.prices["date"] == day] for each in (before, after))
    assert (old["market"] != new["market"]).all()
    assert old[list(before.model_info)].notna().all(axis=None)
    pd.testing.assert_frame_equal(old[list(before.model_info)], new[list(before.model_info)])
