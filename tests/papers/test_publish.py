import html
import re
import shutil
import subprocess
from unittest.mock import Mock

import pandas as pd
import pytest
from markupsafe import Markup

from skewlab.papers.publish import publish_audit
from skewlab.report.page import Page
from tests.papers import synthetic_closes


def publish_undrawn(folder, *arguments):
    """Drawing takes most of the time, so only one run here draws."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Page, "figure", lambda *_, **__: Markup())
        for paper in ("utama", "shahrezaei"):
            patch.setattr(f"skewlab.papers.{paper}.exhibits.figures", Mock())
        publish_audit(folder, *arguments)
    return folder


def prose(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    page = re.sub(r"<(style|table)>.*?</\1>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


@pytest.fixture(scope="module")
def with_closes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with") / "papers"
    publish_audit(folder, synthetic_closes.like_the_real_ones())
    return folder


@pytest.fixture(scope="module")
def without_closes(tmp_path_factory):
    return publish_undrawn(tmp_path_factory.mktemp("without"), None)


def test_cells_name_each_printed_figure_once(without_closes):
    cells = pd.read_csv(without_closes / "cells.csv")
    assert list(cells)[:6] == ["paper", "table", "row", "quantity", "printed", "recomputed"]
    assert set(cells["table"]) == {"SPG", "C", "AXP", "1", "2", "3", "4"}
    assert not cells.duplicated(["paper", "table", "row", "quantity"]).any()
    assert cells.notna().all(axis=None)
    prices = cells[(cells["paper"] == "utama") & cells["quantity"].isin(["bs", "gc3"])]
    assert len(prices) == 84 and prices["row"].astype(float).between(60, 280).all()
    assert (prices["printed"] - prices["recomputed"]).abs().max() < 0.002


def test_findings_are_tidy(with_closes):
    results = pd.read_csv(with_closes / "findings.csv")
    assert not results.duplicated(["paper", "finding", "subject", "quantity"]).any()
    assert results.notna().all(axis=None)
    assert len(results.groupby(["paper", "finding"])) == 23


@pytest.mark.parametrize("run", ["with_closes", "without_closes"])
def test_every_number_in_the_text_is_in_the_findings(run, request):
    folder = request.getfixturevalue(run)
    results = pd.read_csv(folder / "findings.csv")
    text = prose(folder)
    for subject in sorted(set(results["subject"]), key=len, reverse=True):
        text = re.sub(rf"\b{re.escape(subject)}(?!\w)", " ", text)
    names = r"\d{4}-\d\d-\d\d|(tables?|equation) \d+( and \d)?|GC-3|Q3|360-day|/3!|--cores 4|, 2021"
    numbers = re.findall(r"(\d[\d,]*(?:\.(\d+))?)(%?)", re.sub(names, " ", text, flags=re.I))
    assert len(numbers) > 100
    values = results["value"].abs()
    for number, decimals, percent in numbers:
        gaps = (values * (100 if percent else 1) - float(number.replace(",", ""))).abs()
        assert gaps.min() <= 0.5001 * 10 ** -len(decimals), number + percent


def test_the_report_opens_with_both_outcomes(with_closes):
    opening = prose(with_closes)[:1400]
    assert "the tables reproduce, and the conclusion does not follow from them" in opening
    assert "For SPG and AXP the text prefers the model with the larger error" in opening
    assert "skewness of 7.79 comes from one wrong close" in opening
    assert "prices do not reproduce, and the comparison is not on equal inputs" in opening
    assert "provisional" not in opening


def test_without_closes_the_report_says_how_to_run_the_rest(without_closes):
    text = prose(without_closes)
    assert "provisional" in text[:1900] and "wrong close" not in text
    assert 'papers: {closes: "closes/{ticker}.csv"} papers: {closes: yahoo}' in text


def test_doubtful_and_unavailable_closes_are_explained(tmp_path):
    stale = tmp_path / "figures" / "utama-first-close-AXP.pdf"
    stale.parent.mkdir()
    stale.touch()
    adjusted = synthetic_closes.as_printed("C").assign(close=lambda given: given["close"] * 0.8)
    gapped = synthetic_closes.as_printed("SPG")
    gapped.loc[0, ["date", "close"]] = pd.Timestamp("2016-11-09"), 180.0
    gapped.loc[50, "close"] *= 1.05
    publish_undrawn(tmp_path, {"SPG": gapped, "C": adjusted}, {"AXP": "<b>No reply</b> came."})
    text = prose(tmp_path)
    assert "The closes of AXP could not be fetched: <b>No reply</b> came." in text
    assert "The last close given, $57.80, is not the paper" in text
    assert text.count("The returns do not start from 2016-11-10") == 1
    assert "the first close alone does not account for the difference" in text
    assert "wrong close" not in text and not stale.exists()


def test_two_runs_write_the_same_csv_files(with_closes, tmp_path):
    publish_undrawn(tmp_path, synthetic_closes.like_the_real_ones())
    for name in ("cells.csv", "findings.csv"):
        assert (tmp_path / name).read_bytes() == (with_closes / name).read_bytes()


def test_each_exhibit_is_both_on_the_page_and_in_a_file(with_closes):
    page = (with_closes / "report.html").read_text(encoding="utf-8")
    for kind, pattern in (("figure", "figures/*.pdf"), ("table", "tables/*.tex")):
        files = sorted(path.stem for path in with_closes.glob(pattern))
        assert files and sorted(re.findall(rf'id="{kind}-([^"]+)"', page)) == files
    assert all(f'id="{target}"' in page for target in re.findall(r'href="#([^"]+)"', page))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_compile(with_closes, tmp_path):
    tables = "\n\n".join(path.read_text("utf-8") for path in with_closes.glob("tables/*.tex"))
    assert r"AT\&T" in tables
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{tables}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
