"""The tutorial's first command, against the stand-in for Yahoo."""

import re
import shlex

import skewlab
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
