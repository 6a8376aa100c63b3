"""Studies of closes alone, and `outcomes: true`, from Python and from the workflow."""

import html
import re

import pandas as pd
import pytest

import skewlab
from skewlab.cli import main
from tests.outcomes import markets
from tests.support import made_up
from tests.support.browser import browser, needs_browser
from tests.support.study import Folder

PUBLISHED = ["bs", "gc3", "third_moment"]
CLOSES = markets.normal_closes(1600, tickers=2)[["ticker", "date", "close"]]
ONE_TICKER = CLOSES[CLOSES["ticker"] == "T0"].drop(columns="ticker")


def closes_only(closes=CLOSES, **keys):
    return skewlab.run_study(**{"chains": "none", "closes": closes, "models": PUBLISHED} | keys)


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.read_text("utf-8"))).split())


def test_a_yahoo_study_runs_in_both_ways_and_reproduces_offline(yahoo, tmp_path, monkeypatch):
    keys = {"chains": "none", "tickers": ["BBCA.JK", "^GSPC", "NOSUCH"], "start": "2023-01-01"}
    keys |= {"models": [*PUBLISHED, "garch", "garch_symmetric"], "rate": "unused.csv"}
    keys |= {"earnings": "unused.csv"}
    folder = Folder(tmp_path, **keys)
    monkeypatch.chdir(tmp_path)
    output = folder.skewlab("run", "--cores", 2).stdout
    assert "Does the third moment forecast prices better?" in output and "NOSUCH" in output
    assert not [request for request in yahoo.requests if re.search("IRX|options", str(request))]

    stored, in_python = skewlab.load_study(folder.results), skewlab.run_study(**keys)
    assert stored.table_names == in_python.table_names and "prices" not in stored.table_names
    for name in ("outcomes", "outcome_forecasts", "verdicts"):
        pd.testing.assert_frame_equal(stored.table(name), in_python.table(name))
    assert list(stored.outcomes["ticker"].unique()) == ["BBCA.JK", "^GSPC", "ALL"]
    assert stored.outcome_periods["n_returns"].max() > 15_000  # since 1962
    assert list(stored.manifest["failed_tickers"]) == ["NOSUCH"]
    page = (folder.results / "report.html").read_text("utf-8")
    links = set(re.findall(r'href="([\w.]+)"', page))
    assert "outcomes.csv" in links and all((folder.results / link).is_file() for link in links)

    yahoo.requests.clear()
    assert main(["bundle", "study"]) == 0
    assert main(["reproduce", "study.zip", "--cores", "2"]) == 0
    assert yahoo.requests == []


def test_without_tickers_a_study_takes_all_that_its_closes_hold(tmp_path):
    for name in ("bbca.jk.csv", "my closes.csv", "each/7203.csv", "each/NA.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        ONE_TICKER.to_csv(tmp_path / name, index=False)
    for closes, tickers in [
        (CLOSES, ["T0", "T1"]),
        (ONE_TICKER, ["UNNAMED"]),
        (tmp_path / "bbca.jk.csv", ["BBCA.JK"]),
        (tmp_path / "my closes.csv", ["UNNAMED"]),
        (tmp_path / "each/{ticker}.csv", ["7203", "NA"]),
        ("sample", ["AAPL", "CAT", "CVX", "IBM", "TSLA"]),
    ]:
        assert list(closes_only(closes).outcome_periods["ticker"].unique()) == tickers
    assert set(closes_only(tickers="T1").outcome_periods["ticker"]) == {"T1"}


def test_each_horizon_has_its_own_verdicts():
    result = closes_only(horizons=[21, 5, 21], models=["bs", "gc3", "walk"])
    pooled = result.verdicts[result.verdicts["ticker"] == "ALL"].set_index("question")
    assert pooled[["n", "dates"]].T.to_dict("list") == {
        "outcome_daily_skewness_21d": [56, 28],
        "outcome_daily_skewness_5d": [240, 120],
    }
    assert "5 trading days ahead" in " ".join(repr(result).split())
    assert "models: left out walk, for lack of option prices." in list(result.warnings["message"])


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"closes": "yahoo"}, "chains: none needs tickers"),
        ({"horizons": 10**10}, "horizons.*2520"),
        ({"outcomes": False}, "a study without chains has nothing else"),
        ({"closes": ONE_TICKER.head(200)}, "no period .* from 199 returns .* longer history"),
        ({"start": "2030-01-01"}, "must lie between `start` and `end`"),
    ],
)
def test_a_study_that_can_score_nothing_is_refused_with_a_remedy(keys, complaint):
    with pytest.raises(skewlab.InputError, match=complaint):
        closes_only(**keys)


def test_outcomes_add_a_section_to_an_ordinary_study_and_change_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = made_up.write_inputs(tmp_path) | {"models": PUBLISHED}
    plain, both = skewlab.run_study(**keys), skewlab.run_study(**keys, outcomes=True, horizons=2)
    assert "outcomes" not in plain.table_names and both.outcomes["n"].max() == 23
    pd.testing.assert_frame_equal(plain.scores, both.scores)
    pd.testing.assert_frame_equal(plain.verdicts, both.verdicts.head(len(plain.verdicts)))
    assert plain.manifest["inputs"] == both.manifest["inputs"]
    text = text_of(both.report(tmp_path / "report.html"))
    assert "Each model made 23 forecasts of XYZ" in text and "A test needs 24 periods" in text

    too_short = skewlab.run_study(**keys, outcomes=True, horizons=100)
    assert too_short.outcomes.empty and "no period of 100 trading days" in repr(too_short)


def test_a_study_of_one_model_still_has_a_report(tmp_path):
    result = closes_only(ONE_TICKER.head(300), models=["bs"])
    assert result.verdicts.empty and result.plot().axes
    with pytest.raises(skewlab.InputError, match="no option quotes"):
        result.smile("bs")
    assert "make a pair to compare" in text_of(result.report(tmp_path / "report.html"))


@needs_browser
def test_the_report_opens_with_the_answer_and_fits_a_phone(tmp_path):
    result = closes_only(models=[*PUBLISHED, "garch", "garch_symmetric"], tickers="T0")
    page = result.report(tmp_path / "report.html")
    verdict = result.outcome_verdicts.query("ticker == 'ALL' and model == 'third_moment'").iloc[0]
    with browser(tmp_path) as tab:
        tab.open(page)
        assert f"{abs(verdict['change_zero']):.1%}" in tab.of(".evidence li", "innerText")
        assert tab.of(".evidence li", "getBoundingClientRect().bottom < innerHeight")
        assert min(tab.value("[...document.images].map((image) => image.naturalWidth)")) > 0
        tab.open(page, width=390)
        assert not tab.overflows and not tab.requests
