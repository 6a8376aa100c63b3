import hashlib
import io
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from skewlab.bundles import format as bundle_format
from skewlab.cli import main
from tests.support import made_up
from tests.support.study import Folder

FORMAT_1 = Path(__file__).with_name("format-1.zip")


def rewrite(source, target, *, files=None, reseal=False, **index_changes):
    """Copy a bundle with changes. `reseal` also renews its hashes, as a forger would."""
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()} | (files or {})
    index = json.loads(members.pop("bundle.json"))
    index["config"] |= index_changes.pop("config", {})
    index |= index_changes
    if reseal:
        del index["seal"]
        index["files"] = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
        index["seal"] = hashlib.sha256(json.dumps(index, sort_keys=True).encode()).hexdigest()
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in (members | {"bundle.json": json.dumps(index)}).items():
            archive.writestr(name, data)
    return target


def member(bundle, prefix):
    with zipfile.ZipFile(bundle) as archive:
        name = next(name for name in archive.namelist() if name.startswith(prefix))
        return name, archive.read(name)


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    def refusal(bundle):
        (tmp_path / "reviewer").mkdir()
        monkeypatch.chdir(tmp_path / "reviewer")
        assert main(["reproduce", str(bundle)]) == 2
        assert {path.name for path in tmp_path.rglob("*")} <= {"reviewer", bundle.name}
        return capsys.readouterr().err

    return refusal


def test_a_file_study_reproduces_after_its_inputs_are_gone(tmp_path):
    inputs = made_up.write_inputs(tmp_path / "elsewhere", ("^XYZ",), dates=2)
    (tmp_path / "elsewhere/rates.csv").write_text("DATE,DGS3MO\n2024-03-06,4.1\n2024-03-07,4.2\n")
    inputs |= {key: str(tmp_path / "elsewhere" / inputs[key]) for key in ("chains", "closes")}
    study = Folder(
        tmp_path / "author", **inputs | {"rate": "../elsewhere/rates.csv"}, models="gc3,svi_implied"
    )
    study.snakemake()
    assert "vendors' terms" in study.skewlab("bundle", "study", "-o", tmp_path / "b.zip").stdout
    assert (
        member(tmp_path / "b.zip", "expected/report")[1]
        == (study.results / "report.html").read_bytes()
    )
    assert b"skewlab reproduce BUNDLE.zip\n" in member(tmp_path / "b.zip", "README")[1]
    assert (
        "is not a bundle" in study.skewlab("bundle", "study", "-o", "config.yaml", ok=False).stdout
    )
    shutil.rmtree(tmp_path / "elsewhere")
    assert "gone or changed" in study.skewlab("bundle", "study", ok=False).stdout
    shutil.rmtree(study.path)

    output = Folder(tmp_path / "reviewer").skewlab("reproduce", tmp_path / "b.zip").stdout
    assert "Reproduced: all " in output


def test_a_yahoo_study_reproduces_without_a_request(tmp_path, yahoo):
    study = Folder(tmp_path / "author", chains="yahoo", tickers="AAPL,NOSUCH", models="bs,gc3")
    study.snakemake("--until", "manifest")
    study.skewlab("bundle", "study", "-o", tmp_path / "b.zip")
    shutil.rmtree(study.path)
    asked = len(yahoo.requests)

    output = Folder(tmp_path / "reviewer").skewlab("reproduce", tmp_path / "b.zip").stdout
    assert "Reproduced: all " in output
    assert len(yahoo.requests) == asked > 0


def test_the_first_format_opens_and_a_forged_price_is_all_that_differs(tmp_path):
    name, data = member(FORMAT_1, "expected/prices/")
    prices = pd.read_parquet(io.BytesIO(data))
    prices.loc[3, "gc3"] += 0.01
    forged = rewrite(FORMAT_1, tmp_path / "b.zip", files={name: prices.to_parquet()}, reseal=True)
    run = Folder(tmp_path / "reviewer").skewlab("reproduce", forged, ok=False)
    assert run.returncode == 1
    assert f"gc3 differs in 1 of {len(prices)} rows, by up to 0.01" in run.stdout
    assert "1 of 6 tables differ" in run.stdout
    assert "made with skewlab 0.1.0" in run.stdout
    assert "corrections" not in run.stdout


def test_a_changed_quote_is_refused(tmp_path, refusal):
    name, data = member(FORMAT_1, "inputs/chains/")
    bundle = rewrite(FORMAT_1, tmp_path / "b.zip", files={name: data[:-2] + b"77\n"})
    assert f"{name} does not match its hash" in refusal(bundle)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"config": {"window": 30}}, "bundle.json does not match its hash"),
        ({"files": {"inputs/extra.csv": b""}}, "inputs/extra.csv is missing, added or doubled"),
        ({"format": 99}, "has format 99"),
        *(
            ({"files": {name: b""}, "reseal": True}, "where no bundle has a file")
            for name in (
                "Snakefile",
                "profiles/default/config.yaml",
                "inputs/../../x",
                "/x",
                "inputs/..\\x",
            )
        ),
        *(
            ({"config": config, "reseal": True}, "outside the bundle")
            for config in (
                {"closes": "../closes.csv"},
                {"rate": "~/rates.csv"},
                {"chains": "/tmp/*.csv"},
                {"chains": "inputs/../../*"},
            )
        ),
        ({"config": {"name": "../x"}, "reseal": True}, "cannot name a folder"),
    ],
)
def test_an_altered_bundle_is_refused_and_leaves_nothing(tmp_path, refusal, changes, message):
    assert message in refusal(rewrite(FORMAT_1, tmp_path / "b.zip", **changes))


def test_a_cut_bundle_is_refused(tmp_path, refusal):
    (tmp_path / "b.zip").write_bytes(FORMAT_1.read_bytes()[:-100])
    assert "cut short or damaged" in refusal(tmp_path / "b.zip")


def test_a_bundle_past_the_size_limit_is_refused(monkeypatch, refusal):
    monkeypatch.setattr(bundle_format, "MAX_BYTES", 1000)
    assert "more than the limit" in refusal(FORMAT_1)
