"""A panel that grows recomputes only what is new."""

import re

import pandas as pd

from tests.support import made_up
from tests.support.study import Folder


def computed(study, *arguments):
    output = study.snakemake(*arguments, "--until", "collect").stdout
    return [
        sum(map(int, re.findall(rf"{verb} (\d+) new", output)))
        for verb in ("cleaned", "fitted", "priced")
    ]


def test_one_more_day_or_ticker_costs_its_own_share_and_changes_no_number(tmp_path):
    inputs = made_up.write_inputs(tmp_path, ("AAA", "BBB"), dates=8)
    study = Folder(tmp_path, **inputs, tickers=["AAA"], models=["gc3", "gc4_implied"])
    whole = pd.read_csv(tmp_path / "chains.csv")
    whole[whole["date"] < made_up.LAST_DAY].to_csv(tmp_path / "chains.csv", index=False)
    assert computed(study) == [7, 7, 7]

    whole.to_csv(tmp_path / "chains.csv", index=False)
    study.configure(tickers=None)
    (study.results / "manifest.json").write_text("{}")
    assert computed(study) == [1 + 8] * 3
    assert not (study.results / "manifest.json").exists()
    grown = study.table("prices")

    assert computed(study, "--forceall") == [16] * 3
    pd.testing.assert_frame_equal(study.table("prices"), grown, check_exact=True)

    # A corrected quote on the last day of February is next day's fit for the first of March.
    whole.loc[(whole["date"] == "2024-02-29") & (whole["ticker"] == "AAA"), "ask"] += 0.1
    whole.to_csv(tmp_path / "chains.csv", index=False)
    assert computed(study) == [1, 1, 2]
    moved = (study.table("prices")["gc4_implied"] - grown["gc4_implied"]).abs() > 1e-6
    assert set(grown["date"][moved]) == {pd.Timestamp("2024-03-01")}


def test_a_run_that_stopped_after_the_prices_still_publishes_them(small):
    small.snakemake("--until", "scores")
    small.configure(window=60)
    small.snakemake("--until", "prices")
    assert {"collect", "scores"} <= small.pending()
