"""One study from files to report, and what a rerun of it does."""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.models.registry import MODULES
from tests.support import made_up
from tests.support.browser import needs_browser, rendered
from tests.support.market import ROOT
from tests.support.study import BIN, Folder

TICKERS = ("^SPX", "_A&B")
CSVS = ["moments", "dropped", "scores", "ranking", "tests"]
AFTER_PRICES = {"prices", "collect", "scores", "diagnostics", "tests", "manifest", "report"}


def lay_out(path):
    inputs = made_up.write_inputs(path, TICKERS, dates=12)
    (path / "chains.csv").rename(path / "<b>{x} chains.csv")
    return Folder(path, **inputs | {"chains": "<b>{x} chains.csv"}, name="my study")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = lay_out(tmp_path_factory.mktemp("whole"))
    study.snakemake()
    return study


def test_the_tables_have_their_promised_columns(study):
    promised = {
        "moments": "ticker date n_returns mean_return volatility skewness excess_kurtosis",
        "prices": "ticker date expiry kind strike spot forward forward_source rate years bid ask "
        f"early_exercise market {' '.join(MODULES)}",
        "scores": "ticker model n mse rmse mae bias rmse_bp",
        "tests": "ticker model against statistic p_value in_confidence_set",
        "dropped": "ticker reason n",
    }
    for name, columns in promised.items():
        assert list(study.table(name))[: len(columns.split())] == columns.split()
    assert set(study.table("prices")["ticker"]) == set(TICKERS)
    assert set(study.table("fits")["status"]) == {"fitted"}


def test_rows_read_are_rows_priced_and_rows_dropped(study):
    read = len(pd.read_csv(study.path / study.config["chains"]))
    assert len(study.table("prices")) + study.table("dropped")["n"].sum() == read


def test_prices_and_scores_follow_from_the_published_columns(study):
    rows = study.table("prices")
    moments = study.table("moments").astype({"date": rows["date"].dtype})
    rows = rows.merge(moments)
    expected = skewlab.price(
        "gc3",
        spot=rows["forward"] * np.exp(-rows["rate"] * rows["years"]),
        **rows[["kind", "strike", "years", "rate", "volatility", "skewness"]],
    )
    np.testing.assert_allclose(rows["gc3"], expected, atol=1e-10)
    scored = rows.dropna(subset=list(MODULES))
    pool = study.table("scores").set_index(["ticker", "model"]).loc["ALL", "gc3"]
    assert scored["date"].nunique() == 11
    assert (pool["n"], pool["mse"]) == pytest.approx(
        (len(scored), ((scored["gc3"] - scored["market"]) ** 2).mean())
    )


def test_the_manifest_hashes_every_input(study):
    manifest = json.loads((study.results / "manifest.json").read_text())
    files = [study.config["chains"], *(f"closes/{ticker}.csv" for ticker in TICKERS)]
    expected = {
        name: hashlib.sha256((study.path / name).read_bytes()).hexdigest() for name in files
    }
    assert {file["path"]: file["sha256"] for file in manifest["inputs"]} == expected
    assert (manifest["config"]["window"], manifest["versions"]["pandas"]) == (252, pd.__version__)


def test_users_text_stays_text_on_the_page(study):
    page = (study.results / "report.html").read_text()
    assert "&lt;b&gt;{x} chains.csv" in page
    assert "_A&amp;B" in page
    assert not re.search(r"_A&B|\bnan\b|\bNone\b(?! is)", re.sub(r'src="[^"]*"', "", page))


@needs_browser
def test_the_report_opens_with_its_answer(study, tmp_path):
    page = rendered(study.results / "report.html", tmp_path)
    pool = study.table("scores").query("ticker == 'ALL'").head(3)
    best = pool.loc[pool["rmse_bp"].idxmin()]
    label = {"bs": "Black-Scholes", "gc3": "GC-3", "third_moment": "Third-moment BS"}[best["model"]]
    assert f"{label} is closest" in page["answer"]
    assert f"is {best['rmse_bp']:.3g}" in page["answer"]
    assert page["first_screen"]
    assert len(page["images"]) == len(list((study.results / "figures").glob("*.pdf"))) == 8
    assert all(page["images"])
    assert (page["overflows"], page["requests"]) == (False, [])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_and_figures_compile_in_a_manuscript(study, tmp_path):
    for kind in ("tables", "figures"):
        shutil.copytree(study.results / kind, tmp_path / kind)
    body = [rf"\input{{tables/{path.name}}}\par" for path in tmp_path.glob("tables/*.tex")]
    body += [
        rf"\includegraphics{{figures/{path.name}}}\par" for path in tmp_path.glob("figures/*.pdf")
    ]
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([start, *body, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert r"\_A\&B" in (tmp_path / "tables/mse.tex").read_text()


def test_snakemakes_own_report(study, tmp_path):
    study.snakemake("--report", tmp_path / "workflow.html")
    assert "scores.csv" in (tmp_path / "workflow.html").read_text()


def test_a_second_run_does_nothing_even_if_an_input_is_touched(study):
    (study.path / study.config["chains"]).touch()
    assert "Nothing to be done" in study.snakemake().stdout


def test_a_setting_reruns_what_depends_on_it(study):
    assert study.pending("--config", "window=100") == {"moments", "checks"} | AFTER_PRICES


def test_a_deleted_result_is_made_again(study, tmp_path):
    shutil.copytree(study.path, tmp_path, dirs_exist_ok=True)
    copy = Folder(tmp_path, **study.config)
    (copy.results / "tests.csv").unlink()
    assert copy.pending() == {"tests", "manifest", "report"}


@pytest.mark.parametrize("left_behind", [[".snakemake"], [".snakemake", "cache"]])
def test_results_copied_without_snakemakes_memory_are_not_trusted(study, tmp_path, left_behind):
    ignore = shutil.ignore_patterns(*left_behind)
    shutil.copytree(study.path, tmp_path, ignore=ignore, dirs_exist_ok=True)
    assert Folder(tmp_path, **study.config | {"window": 100}).pending() > {"moments", "report"}


def test_a_file_replaced_by_an_older_one_is_noticed(study):
    path = study.path / "closes/^SPX.csv"
    original = path.read_bytes()
    try:
        path.write_bytes(original.replace(b"2024-03-08,100.0", b"2024-03-08,101.0"))
        os.utime(path, (0, 0))
        assert study.pending() & {"chains", "rates", "closes", "moments"} == {"closes", "moments"}
    finally:
        path.write_bytes(original)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("report/study/templates/data.html", {"manifest", "report"}),
        ("models/gc3.py", AFTER_PRICES),
        ("models/svi.py", {"fits"} | AFTER_PRICES),
    ],
)
def test_a_change_of_code_reruns_what_uses_it(study, tmp_path, file, expected):
    for name in ("src", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    with (tmp_path / "src/skewlab" / file).open("a") as source:
        source.write("\n")
    path = os.pathsep.join([str(tmp_path / "src"), os.environ["PYTHONPATH"]])
    assert study.pending(env={"PYTHONPATH": path}) == expected


def test_a_killed_run_on_one_core_and_other_shards_resumes_to_the_same_bytes(study, tmp_path):
    again = lay_out(tmp_path)
    arguments = ["--set-scatter", "shards=1", "--until", "tests"]
    run = subprocess.Popen(
        [BIN / "snakemake", "--cores", "1", *arguments],
        cwd=tmp_path,
        start_new_session=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while run.poll() is None and not list(again.results.glob("cache/fits/*.parquet")):
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    assert not (again.results / "scores.csv").exists()

    output = again.snakemake(*arguments, cores=1).stdout
    assert 0 < int(re.search(r"fitted (\d+) new", output)[1]) < 24
    for name in CSVS:
        assert (again.results / f"{name}.csv").read_bytes() == (
            study.results / f"{name}.csv"
        ).read_bytes()
