"""Adding an input table and a source, in the few lines that CONTRIBUTING.md describes."""

import json

import pandas as pd
import pytest

from tests.support import made_up
from tests.support.package_copy import PackageCopy
from tests.support.study import Folder

TABLE = """
MEETINGS = Table(
    name="meetings",
    path="details/meetings.parquet",
    description="The dates of shareholders' meetings.",
    columns={"ticker": base.TICKER, "date": date("The day of the meeting.")},
    key=("ticker", "date"),
    rows=KNOWN_IN_ADVANCE,
    published=True,
    optional=True,
)
"""
INPUT = 'EXTRA_INPUTS["meetings"] = TickerInput(tables.MEETINGS, "sources.demo:read_meetings")'
SOURCE = """
SOURCES["demo"] = Source(
    providers={"chains": Provider("sources.demo:provide", "sources.demo:fetch", ("offline",))},
    bundling="stored",
    stores=(Path("data/demo"),),
)
"""
DEMO = """
import shutil
from pathlib import Path
import pandas as pd
from skewlab.frames import warnings_table
from skewlab.sources.files import read_chain
from skewlab.sources.provenance import Piece, Pulls, file_record, sources_table

def fetch(*, offline):
    stored = Path("data/demo/chains.csv")
    if not offline and not stored.exists():
        stored.parent.mkdir(parents=True)
        shutil.move("service.csv", stored)
    return Pulls(sources_table([file_record("chains", stored)]), warnings_table([]))

def provide(request):
    return (Piece(read_chain(path), str(path)) for _, path in request.fetched_files())

def read_meetings(path, **_):
    return pd.read_csv(path, parse_dates=["date"])
"""
NEED = """
def _meetings_ahead(targets, model):
    meetings = targets.context.extra["meetings"]["date"].to_numpy()
    dates, expiries = (targets.table[[name]].to_numpy() for name in ("date", "expiry"))
    return [((dates < meetings) & (meetings <= expiries)).sum(axis=1).astype(float)]

NEEDS["meetings"] = _meetings_ahead
"""
MODEL = """
from skewlab.models.base import Model
from skewlab.models.black import black_scholes

def price(contracts, meetings):
    return black_scholes(contracts, 0.2 + 0.05 * meetings)

MINE = Model("mine", "Mine", "Meetings add volatility.", "corrected", price, needs=("meetings",))
"""
FROM_PYTHON = "import skewlab; skewlab.run_study('config.yaml').prices.to_parquet('python.parquet')"


@pytest.fixture
def extended(tmp_path):
    package = PackageCopy(tmp_path / "package")
    package.append("tables/inputs.py", TABLE)
    package.insert("sources/registry.py", before="TICKER_INPUTS = ", text=INPUT)
    package.insert(
        "config/study.py", before="    dividends: ", text="    meetings: Text | None = None"
    )
    package.append("sources/registry.py", SOURCE)
    package.append("sources/demo.py", DEMO)
    package.append("pricing/needs.py", NEED)
    return package.environment


def test_a_new_input_and_a_new_source_work_by_every_route(extended, tmp_path):
    # The quote dates span two years, and so two partitions. Both meetings come after them all.
    inputs = made_up.write_inputs(tmp_path / "study", dates=51) | {"chains": "demo", "window": 99}
    models = {"models": ["bs", "mine"], "model_files": ["mine.py"]}
    study = Folder(tmp_path / "study", **inputs, **models, meetings="meetings.csv")
    (study.path / "chains.csv").rename(study.path / "service.csv")
    (study.path / "mine.py").write_text(MODEL)
    (study.path / "meetings.csv").write_text("ticker,date\nXYZ,2024-05-02\n")
    study.snakemake("collect", env=extended)
    before = study.table("prices")

    (study.path / "meetings.csv").write_text("ticker,date\nXYZ,2024-05-02\nXYZ,2024-06-03\n")
    rules = {job.split("-")[0] for job in study.jobs("manifest", env=extended)}
    assert {"meetings", "prices"} <= rules
    assert not rules & {"snapshots", "chains", "moments", "quotes", "fits"}
    after = study.table("prices")
    assert list(after["mine"] > before["mine"]) == list(after["expiry"] == "2024-06-21")

    study.run("python", "-c", FROM_PYTHON, env=extended)
    pd.testing.assert_frame_equal(after, pd.read_parquet(study.path / "python.parquet"))
    manifest = json.loads((study.results / "manifest.json").read_text("utf-8"))
    assert {"data/demo/chains.csv", "meetings.csv"} < {each["path"] for each in manifest["inputs"]}

    study.skewlab("bundle", "study", env=extended)
    rerun = study.skewlab("reproduce", "study.zip", "--trust-code", env=extended)
    assert "Reproduced: all" in rerun.stdout
