"""A panel that grows recomputes only the partitions that it touches."""

import pandas as pd
import pytest

import skewlab
from skewlab.orchestration import partitions
from tests.support import made_up
from tests.support.study import Folder


def partitions_of(jobs):
    return {
        rule: {job.removeprefix(f"{rule}-part-") for job in jobs if job.startswith(f"{rule}-")}
        for rule in ("quotes", "fits", "prices")
    }


def test_one_more_day_or_ticker_costs_its_own_share_and_changes_no_number(tmp_path, monkeypatch):
    inputs = made_up.write_inputs(tmp_path, ("AAA", "BBB"), dates=51)
    study = Folder(tmp_path, **inputs, tickers=["AAA"], models=["gc3", "gc4_implied"], window=99)
    whole = pd.read_csv(tmp_path / "chains.csv")
    whole[whole["date"] < made_up.LAST_DAY].to_csv(tmp_path / "chains.csv", index=False)
    study.snakemake("collect")

    whole.to_csv(tmp_path / "chains.csv", index=False)
    study.configure(tickers=None)
    (study.results / "manifest.json").write_text("{}")
    touched = {"AAA-20240101", "BBB-20231229", "BBB-20240101"}
    assert list(partitions_of(study.jobs("collect")).values()) == [touched] * 3
    assert not (study.results / "manifest.json").exists()
    grown = study.table("prices")
    monkeypatch.chdir(tmp_path)
    pd.testing.assert_frame_equal(grown, skewlab.run_study("config.yaml").prices, check_exact=True)

    # A corrected quote on a year's last day informs the next day's cleaning, and its prices.
    whole.loc[(whole["date"] == "2023-12-29") & (whole["ticker"] == "AAA"), "ask"] += 0.1
    whole.to_csv(tmp_path / "chains.csv", index=False)
    both = {"AAA-20231229", "AAA-20240101"}
    changed = {"AAA-20231229"}  # the next day's quotes come out the same, so their fits stay
    assert partitions_of(study.jobs("collect")) == {"quotes": both, "fits": changed, "prices": both}
    moved = (study.table("prices")["gc4_implied"] - grown["gc4_implied"]).abs() > 1e-6
    assert set(grown["date"][moved]) == {pd.Timestamp("2024-01-01")}


def test_after_any_change_of_settings_the_scores_are_those_of_a_fresh_study(small, monkeypatch):
    monkeypatch.chdir(small.path)
    for change in ({}, {"holdout": "next_day"}, {"filters": {"max_days": 60}}, {"window": 60}):
        small.configure(**change)
        small.snakemake("results/study/scores.csv")
        fresh = skewlab.run_study("config.yaml").scores
        pd.testing.assert_frame_equal(small.table("scores"), fresh)


def test_partitions_cover_each_day_once_and_stay_small():
    dates = pd.bdate_range("2023-11-01", "2024-03-08")
    days = pd.MultiIndex.from_product([[f"T{n}" for n in range(20)], dates])
    days = days.to_frame(index=False, name=["ticker", "date"])
    days["n"] = (days["ticker"] == "T0") * 30_000 + 100
    found = partitions.plan_partitions(days, days.assign(batch=0), {}, steps=[], memory=7)
    covered = [
        days[days["ticker"].isin(row.tickers.split()) & days["date"].between(row.first, row.last)]
        for row in found.itertuples()
    ]
    assert sorted(pd.concat(covered).index) == list(days.index)
    assert max(own["n"].sum() for own in covered) <= 400_000
    assert found["partition"].is_unique
    assert found["group"].nunique() <= 8


@pytest.mark.parametrize(("dates", "rows", "count"), [(1, 100, 1), (1, 2_000, 3), (2, 100, 3)])
def test_only_a_small_study_of_one_day_is_left_uncut(dates, rows, count):
    days = pd.MultiIndex.from_product([list("ABC"), pd.bdate_range("2024-03-04", periods=dates)])
    days = days.to_frame(index=False, name=["ticker", "date"]).assign(n=rows)
    found = partitions.plan_partitions(days, days.assign(batch=0), {}, steps=[], memory=7)
    assert len(found) == count
    assert " ".join(found["tickers"]) == "A B C"
