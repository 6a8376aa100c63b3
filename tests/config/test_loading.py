import datetime as dt
import re
from pathlib import Path

import pytest

from skewlab.case_study.models import PAPER_MODELS
from skewlab.config.loading import load_config
from skewlab.config.study import Study
from skewlab.errors import InputError
from skewlab.models.registry import DEFAULT_MODELS
from skewlab.orchestration.plan import Plan
from skewlab.shipped import shipped
from skewlab.sources.paths import files_for, matching_files
from tests.support.market import ROOT


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text, *overrides, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_text(text, encoding=encoding)
        return load_config([tmp_path / "mine.yaml"], overrides)

    return load


def test_defaults_follow_the_chains(load):
    sample, own = load(""), load("chains: a.csv")
    assert (sample.name, sample.closes, sample.rate, sample.papers) == (
        "study",
        "sample",
        "sample",
        False,
    )
    assert (own.closes, own.rate, own.models) == ("yahoo", "yahoo", DEFAULT_MODELS)


def test_a_name_with_a_separate_accent(load):
    assert load("name: e\N{COMBINING ACUTE ACCENT}tude").name == "étude"


def test_the_shipped_config_turns_live_from_the_command_line():
    study = load_config(
        [shipped("config.yaml")], ["name=today", "chains=yahoo", "tickers=msft,^SPX"]
    )
    assert (study.name, study.closes, study.rate, study.tickers) == (
        "today",
        "yahoo",
        "yahoo",
        ["MSFT", "^SPX"],
    )


def test_tickers_stay_text(load):
    assert load("tickers: [ON, no, 7203, 0700, 1E5, brk-b, on]").tickers == [
        "0700",
        "1E5",
        "7203",
        "BRK-B",
        "NO",
        "ON",
    ]
    assert load("", "tickers=0700", "name=2024").tickers == ["0700"]


def test_nested_values(load):
    study = load(
        "chains: [a.csv, {path: b.csv, ticker: aapl, date: 2024-03-08, spot: 170.5}]\n"
        "filters: {min_days: null, max_days: 90}\nreading: {strike_divisor: 1000}",
        "filters={otm_only: false}",
    )
    assert (study.chains[1].ticker, study.chains[1].date) == ("AAPL", dt.date(2024, 3, 8))
    assert (study.filters.min_days, study.filters.max_days, study.filters.otm_only) == (
        None,
        90,
        False,
    )
    assert (study.filters.min_price, study.reading.strike_divisor) == ("auto", 1000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings(load, encoding):
    assert load("chains: données.csv\r\nrate: 0,0125\r\n", encoding=encoding) == load(
        "chains: données.csv\nrate: 0.0125"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw: 20", "unknown key 'windw'. Did you mean 'window'?"),
        ("filters: {min_day: 3}", "unknown key 'filters.min_day'. Did you mean 'min_days'?"),
        ("min_days: 3", "It belongs under 'filters'"),
        ("chains: [{path: a.csv, tiker: A}]", "unknown key 'chains.tiker'. Did you mean 'ticker'?"),
        ("chains: [{ticker: A}]", "the key 'chains.path' is missing"),
        ("papers: {close: x}", "Did you mean 'closes'?"),
        ("rate: 4.5", "rate: 4.5 looks like a percent. Write it as a decimal: 0.045."),
        ("rate: 0.1%", "Write it as a decimal: 0.001."),
        ("rate: nan", "is not a rate"),
        ("window: 2.5", "window: '2.5' is not valid"),
        ("window: 3", "greater than or equal to 4"),
        ("forward: parrity", "'auto', 'parity', 'dividends' or 'spot'"),
        ("models: [bs, gc_3]", "no model 'gc_3'. Did you mean 'gc3'?"),
        ("models: []", "at least 1 item"),
        ("filters: 3", "It should hold `key: value` lines"),
        ("filters: {min_days: 400}", "min_days (400) is above max_days (365)"),
        ("columns: {Basispreis: strike}", "which go on the left"),
        ("chains: yahoo", "needs tickers"),
        ("tickers: ../x", "'../x' is not a ticker"),
        ("name: ../x", "cannot name a folder"),
        ("name: papers", "Choose another name"),
        ("start: 03/04/2024", "start: '03/04/2024' is not a date. Write it as YYYY-MM-DD."),
        ("start: 2024-02-01\nend: 2024-01-01", "is after end"),
        ("rate: 0.01\nrate: 0.02", "line 2: the key 'rate' is given twice. Keep one."),
        ("date: 2024-03-14", "It belongs under 'chains', as in"),
        ("chains: *.csv", "quote a value"),
        ("- a", "lines of `key: value`"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_remedy(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as failure:
        load(text)
    assert "mine.yaml" in str(failure.value)
    assert "\n" not in str(failure.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chains: nowhere.csv", "chains: no file matches 'nowhere.csv'. Check the path"),
        ("chains: yaho", "Did you mean 'yahoo'?"),
        ("closes: c/{ticker}.csv", "closes: no file matches"),
        ("rate: rates.csv", "rate: no file matches"),
    ],
)
def test_a_missing_file_is_found_before_any_job(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Plan(load(text))


def test_paths_with_odd_characters_are_taken_as_written(tmp_path):
    folder = tmp_path / "my [data] $x"
    folder.mkdir()
    for name in ("brk.b.csv", "^GSPC.csv"):
        (folder / name).touch()
    found = files_for(["BRK-B", "_SPX"], "closes", f"{folder}/{{ticker}}.csv")
    assert found == {"BRK-B": (folder / "brk.b.csv",), "_SPX": (folder / "^GSPC.csv",)}
    assert len(matching_files("chains", str(folder))) == 2
    with pytest.raises(InputError, match=r"there is no file .*AAPL\.csv"):
        files_for(["AAPL"], "closes", f"{folder}/{{ticker}}.csv")


@pytest.mark.parametrize("key", Study.model_fields)
def test_every_key_is_explained(key):
    assert re.search(rf"^(# )?{key}:", shipped("config.yaml").read_text("utf-8"), re.MULTILINE)
    assert f"| `{key}` |" in (ROOT / "docs/configuration.md").read_text("utf-8")


def test_the_preset_is_a_base_that_any_key_overrides():
    overrides = ["preset=paper", "chains=a.csv", "filters.kinds=put", "filters.min_days=3"]
    study = load_config([], [*overrides, "forward=parity"])
    assert (study.models, study.exercise, study.returns) == (
        list(PAPER_MODELS),
        "european",
        "close",
    )
    assert (study.forward, study.filters.kinds, study.filters.min_days) == ("parity", ["put"], 3)
    assert (study.filters.bad_quotes, study.filters.moneyness) == ("keep", None)
    assert load_config([], ["preset=paper"]).returns == "adjusted"  # the sample has no other


def test_a_dotted_key_keeps_the_dot_of_a_ticker():
    study = load_config([], ["dividend_yield.BRK.B=0.01", "dividend_yield.C=0.03"])
    assert study.dividend_yield == {"BRK.B": 0.01, "C": 0.03}


def test_keys_and_keywords_take_any_letter_case_but_paths_keep_theirs(load):
    upper = "Chains: Yahoo\nTICKERS: ON\nmodels: [BS, Gc3]\nFilters: {Kinds: PUT}\nloss: Price"
    assert load(upper) == load(upper.lower())
    Path("Yahoo").mkdir()
    assert load("chains: Yahoo").chains[0].path == "Yahoo"
