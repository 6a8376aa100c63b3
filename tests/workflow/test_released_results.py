"""What release 0.2.0 wrote, and the imports that the releases documented."""

import shutil
import zipfile
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import skewlab
from skewlab.report.study.compose import write_report
from tests.support import made_up
from tests.support.study import Folder

FIXTURES = Path(__file__).with_name("written_by_0.2.0")
DOCUMENTED = {
    "skewlab": "InputError greeks implied_volatility load_study price read_chain read_closes "
    "read_dividends read_rates run_study",
    "skewlab.errors": "InputError StudyWarning",
    "skewlab.models.base": "VOLATILITY_BOUNDS Array Contracts Fit Model scaled_starts",
    "skewlab.models.black": "black_scholes",
    "skewlab.models.registry": "MODULES",
    "skewlab.shipped": "workflow_file",
    "skewlab.sources.yahoo.snapshots": "read_snapshot snapshot_facts",
}


@pytest.fixture
def folder(tmp_path):
    """A study folder that 0.2.0 laid out and ran, with its `examples/merton.py`."""
    zipfile.ZipFile(FIXTURES / "study-folder.zip").extractall(tmp_path)
    config = (tmp_path / "config.yaml").read_bytes()
    study = Folder(tmp_path)
    (tmp_path / "config.yaml").write_bytes(config)
    return study


@pytest.mark.parametrize("module", DOCUMENTED)
def test_documented_imports(module):
    assert all(hasattr(import_module(module), name) for name in DOCUMENTED[module].split())


def test_its_results_open_whole(folder):
    result = skewlab.load_study(folder.results)
    stored = {Path(name).parts[0].removesuffix(".csv") for name in result.manifest["tables"]}
    stored = stored - {"details"} | {"effects", "panel", "returns", "soundness"}
    assert set(result.table_names) == stored
    assert all(result.table(name).columns.size for name in stored)
    assert list(result.cards) == list(result.manifest["models"])
    assert "Black-Scholes" in repr(result)
    assert "ACME" in result.report(folder.path / "again.html").read_text(encoding="utf-8")
    assert (
        result.smile(
            "merton", date=result.prices["date"].max(), expiry=result.prices["expiry"].max()
        )["model"]
        .notna()
        .all()
    )


def test_its_folder_runs_again_and_keeps_an_edited_table(folder):
    before = folder.table("prices")
    (folder.results / "scores.csv").write_text("my notes")
    folder.snakemake("manifest")
    pd.testing.assert_frame_equal(folder.table("prices")[list(before)], before, atol=1e-3)
    assert [path.read_text("utf-8") for path in folder.results.glob("changed/*/scores.csv")] == [
        "my notes"
    ]


def test_its_bundle_reproduces(tmp_path):
    shutil.copy(FIXTURES / "bundle.zip", tmp_path)
    assert "Reproduced: all" in Folder(tmp_path).skewlab("reproduce", "bundle.zip").stdout


def test_a_one_day_study_still_writes_every_figure_and_table_that_it_did(tmp_path):
    keys = made_up.write_inputs(tmp_path, ("AAA", "BBB")) | {"models": "bs,gc3,third_moment"}
    files = {key: str(tmp_path / keys[key]) for key in ("chains", "closes")}
    write_report(skewlab.run_study(**keys | files), tmp_path / "report.html", tmp_path)
    figures = "densities horizon prices ranking returns tickers"
    tables = (
        "answers_by_ticker coverage dropped gains ingredients inputs level_and_shape models "
        "moments mse prices_AAA_1 ranking ranking_by_maturity ranking_by_ticker soundness verdicts"
    )
    assert set(figures.split()) <= {path.stem for path in tmp_path.glob("figures/*.pdf")}
    assert set(tables.split()) <= {path.stem for path in tmp_path.glob("tables/*.tex")}
