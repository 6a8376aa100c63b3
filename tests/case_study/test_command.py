"""The tutorial's first command, against the stand-in for Yahoo."""

import re
import shlex

import openpyxl

import skewlab
from tests.report.studies import words_of
from tests.support.market import ROOT
from tests.support.study import Folder

TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def test_the_tutorials_command_prints_the_tutorials_table_and_writes_the_workbook(yahoo, tmp_path):
    command = re.search(r"^skewlab (run --config preset=paper .*)", TUTORIAL, re.M)[1]
    folder = Folder(tmp_path, name="sample", papers=False)
    output = folder.skewlab(*shlex.split(command)).stdout
    workbook = tmp_path / re.search("^Workbook: (.*)", output, re.M)[1]
    result = skewlab.load_study(workbook.parent)

    quotes = result.case_study
    assert set(quotes["kind"]) == {"put"}
    assert quotes.groupby("ticker")["expiry"].nunique().to_dict() == {"AXP": 1, "C": 1, "SPG": 1}
    assert result.to_excel(tmp_path / "again.xlsx").read_bytes() == workbook.read_bytes()
    shown = re.search(r"(?s)```text\n(.*?)```", TUTORIAL)[1].splitlines()
    assert set(shown) <= set(output.splitlines())


def test_overnight_the_last_trades_are_shown_with_their_age(yahoo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yahoo.set_time("2025-06-11 03:00")
    filters = {"kinds": "put", "target_days": 100}
    result = skewlab.run_study(
        preset="paper", chains="yahoo", tickers=["C"], filters=filters, market_price="last"
    )
    ages = result.case_study["trade_age_days"]
    assert f"The oldest trade was {ages.max():.0f} days before" in " ".join(repr(result).split())
    assert "Days since trade" in words_of(result.report())
    columns = openpyxl.load_workbook(result.to_excel())["C"].iter_cols(values_only=True)
    shown = next(column for column in columns if "Days since last trade" in column)
    assert [cell for cell in shown if isinstance(cell, int)] == list(ages)
