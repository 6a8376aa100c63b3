"""One study from files to report, and what a rerun of it does."""

import hashlib
import html
import json
import os
import re
import shutil
import subprocess
import time

import numpy as np
import pandas as pd
import pytest

import skewlab
from skewlab.models.registry import DEFAULT_MODELS
from tests.support import made_up
from tests.support.browser import needs_browser, rendered
from tests.support.package_copy import PackageCopy
from tests.support.study import BIN, Folder, kill_with_children

TICKERS = ("^SPX", "_A&B")
# Windows forbids angle brackets in a file's name.
CHAINS = "&b{x} chains.csv" if os.name == "nt" else "<b>{x} chains.csv"
CSVS = ["moments", "dropped", "scores", "ranking", "tests"]


def lay_out(path):
    inputs = made_up.write_inputs(path, TICKERS, dates=12)
    (path / "chains.csv").rename(path / CHAINS)
    return Folder(path, **inputs | {"chains": CHAINS}, name="my study")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = lay_out(tmp_path_factory.mktemp("whole"))
    study.output = study.snakemake().stdout
    return study


def test_the_tables_have_their_promised_columns(study):
    promised = {
        "moments": "ticker date n_returns mean_return volatility skewness excess_kurtosis",
        "prices": "ticker date expiry kind strike spot forward forward_source rate years bid ask "
        f"early_exercise market {' '.join(DEFAULT_MODELS)}",
        "scores": "ticker model n mse rmse mae bias rmse_bp",
        "tests": "ticker model against statistic p_value in_confidence_set",
        "dropped": "ticker reason n",
    }
    for name, columns in promised.items():
        assert list(study.table(name))[: len(columns.split())] == columns.split()
    assert set(study.table("prices")["ticker"]) == set(TICKERS)
    assert set(study.table("fits")["status"]) == {"fitted"}


def test_the_terminal_shows_progress_and_ends_with_the_answer_and_the_report(study):
    lines = study.output.splitlines()
    assert len(lines) <= 45
    assert "steps done" in study.output
    assert (study.results / "summary.txt").read_text("utf-8").strip() in study.output
    assert lines[-1] == "Report: results/my study/report.html"
    assert lines[-2] == "Workbook: results/my study/case_study.xlsx"
    (log,) = sorted(study.path.glob(".snakemake/log/*.log"))[:1]
    assert "rule fits:" in log.read_text("utf-8")


def test_python_gives_the_same_tables(study, monkeypatch):
    monkeypatch.chdir(study.path)
    stored, fresh = skewlab.load_study(study.results), skewlab.run_study("config.yaml")
    assert stored.table_names == fresh.table_names
    for name in stored.table_names:
        pd.testing.assert_frame_equal(
            stored.table(name), fresh.table(name), check_dtype=False, rtol=1e-9, obj=name
        )
    assert stored.manifest == fresh.manifest | {"tables": stored.manifest["tables"]}
    assert repr(stored) == repr(fresh)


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
    scored = rows.dropna(subset=list(DEFAULT_MODELS))
    pool = study.table("scores").set_index(["ticker", "model"]).loc["ALL", "gc3"]
    assert scored["date"].nunique() == 11
    assert (pool["n"], pool["mse"]) == pytest.approx(
        (len(scored), ((scored["gc3"] - scored["market"]) ** 2).mean())
    )


def test_the_manifest_hashes_every_input(study):
    manifest = json.loads((study.results / "manifest.json").read_text("utf-8"))
    files = [study.config["chains"], *(f"closes/{ticker}.csv" for ticker in TICKERS)]
    expected = {
        name: hashlib.sha256((study.path / name).read_bytes()).hexdigest() for name in files
    }
    assert {file["path"]: file["sha256"] for file in manifest["inputs"]} == expected
    assert (manifest["config"]["window"], manifest["versions"]["pandas"]) == (252, pd.__version__)


_UNSEEN = r'(?s)src="[^"]*"|<script.*?</script>'


def test_users_text_stays_text_on_the_page(study):
    page = (study.results / "report.html").read_text("utf-8")
    assert html.escape(CHAINS) in page
    assert "_A&amp;B" in page
    assert not re.search(r"_A&B|\bnan\b|\bNone\b(?! is)", re.sub(_UNSEEN, "", page))


@needs_browser
def test_the_report_opens_with_its_answer(study, tmp_path):
    page = rendered(study.results / "report.html", tmp_path)
    verdict = study.table("verdicts").query("ticker == 'ALL' and model == 'gc3'").iloc[0]
    assert f"has an RMSE of {verdict['rmse_bp']:#.3g} bp" in page["answer"]
    assert page["first_screen"]
    assert len(page["images"]) == len(list((study.results / "figures").glob("*.pdf"))) > 6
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
    assert r"\_A\&B" in (tmp_path / "tables/mse.tex").read_text("utf-8")


def test_snakemakes_own_report(study, tmp_path):
    study.snakemake("--report", tmp_path / "workflow.html")
    assert "scores.csv" in (tmp_path / "workflow.html").read_text("utf-8")


def test_each_partitions_job_runs_alone_as_on_a_cluster(study, tmp_path):
    copy, logs = study.copy(tmp_path), study.results.glob("logs/*-part-*.log")
    jobs = dict(log.stem.split("-", 1) for log in logs)
    assert len(jobs) >= 6
    for rule, partition in jobs.items():
        alone = "--target-jobs", f"{rule}:partition={partition}", "--allowed-rules", rule
        remote = "--force", "--mode", "remote", "--no-hooks"
        assert copy.jobs(*alone, *remote) == {f"{rule}-{partition}"}


def test_a_second_run_does_nothing_even_if_an_input_is_touched(study):
    (study.path / study.config["chains"]).touch()
    assert "Nothing to be done" in study.snakemake().stdout


def test_a_setting_reruns_what_depends_on_it(study):
    pending = study.pending("--config", "window=100")
    assert pending >= {"moments", "checks", "scores", "manifest", "report"}
    assert not pending & {"chains", "selection", "rates", "dividends"}


def test_a_deleted_result_is_made_again(study, tmp_path):
    copy = study.copy(tmp_path)
    (copy.results / "tests.csv").unlink()
    assert copy.pending() == {"tests", "manifest", "report", "workbook"}


def test_results_copied_without_their_records_are_not_trusted(study, tmp_path):
    assert study.copy(tmp_path, [".snakemake", "cache"]).pending() > {"chains", "moments", "report"}


def test_a_file_replaced_by_an_older_one_is_noticed(study):
    path = study.path / "closes/^SPX.csv"
    original = path.read_bytes()
    try:
        path.write_bytes(original.replace(b"2024-03-08,100.0", b"2024-03-08,101.0"))
        os.utime(path, (0, 0))
        assert study.pending() & {"chains", "rates", "closes", "moments"} == {"closes", "moments"}
    finally:
        path.write_bytes(original)


def test_a_change_of_code_reruns_the_study_and_one_of_style_only_the_report(study, tmp_path):
    package = PackageCopy(tmp_path)
    package.append("report/templates/page.css", "/* a comment */")
    assert study.pending(env=package.environment) == {"report"}
    package.append("models/gc3.py", "")
    assert study.pending(env=package.environment) > {"chains", "scores", "report"}


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def test_tables_that_were_emptied_edited_or_damaged_are_named_and_remade(study, tmp_path):
    copy = study.copy(tmp_path)
    for part in copy.results.glob("prices/*.parquet"):
        part.unlink()
    assert re.search(
        r"prices.part-\S+ is missing", copy.skewlab("bundle", "my study", ok=False).stdout
    )
    with pytest.raises(skewlab.InputError, match="is missing"):
        skewlab.load_study(copy.results)

    scores = copy.results / "scores.csv"
    scores.write_text(edited := scores.read_text("utf-8").replace("bs,", "bs,1"))
    flip_a_bit(min(copy.results.glob("cache/prices/*.parquet")))
    (copy.results / "cache/schedule.csv").write_text("{")
    output = copy.snakemake().stdout
    for name in ("scores.csv", "cache.prices.part-", "schedule.csv"):
        assert re.search(rf"{name}\S* was not as the study wrote it", output)
    assert [path.read_text("utf-8") for path in copy.results.glob("changed/*/scores.csv")] == [
        edited
    ]
    assert skewlab.load_study(copy.results).manifest == skewlab.load_study(study.results).manifest


def test_an_edited_workbook_stays_until_it_is_replaced_and_is_then_kept(study, tmp_path):
    copy = study.copy(tmp_path)
    (copy.results / "case_study.xlsx").write_bytes(b"my own work")
    assert copy.pending() == set()
    assert "was edited" in copy.snakemake("workbook", "--force").stdout
    assert [path.read_bytes() for path in copy.results.glob("changed/*/*.xlsx")] == [b"my own work"]
    assert (copy.results / "case_study.xlsx").read_bytes().startswith(b"PK")


def test_touch_never_lets_a_manifest_describe_other_settings_than_its_tables(study, tmp_path):
    copy = study.copy(tmp_path)
    copy.configure(window=100)
    copy.snakemake("--touch")
    assert skewlab.load_study(copy.results).manifest["config"]["window"] == 252
    assert copy.pending() >= {"moments", "scores", "manifest"}


def test_a_killed_run_on_one_core_resumes_to_the_same_bytes(study, tmp_path):
    again = lay_out(tmp_path)
    run = subprocess.Popen(
        [BIN / "snakemake", "--cores", "1"],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while run.poll() is None and len(list(again.results.glob("logs/fits-*.log"))) < 2:
        time.sleep(0.01)
    kill_with_children(run.pid)
    assert run.wait() != 0
    assert not (again.results / "scores.csv").exists()

    jobs = again.jobs("--set-scatter", "shards=1", "--until", "manifest", cores=1)
    assert sum(job.startswith(("fits", "quotes", "chains")) for job in jobs) == 1
    for name in CSVS:
        assert (again.results / f"{name}.csv").read_bytes() == (
            study.results / f"{name}.csv"
        ).read_bytes()
