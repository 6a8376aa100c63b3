"""No snapshot is lost, overwritten or half written, and every stored format stays readable."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from skewlab.errors import InputError
from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.sources.yahoo.collect import (
    HistoryRequest,
    collect_chains,
    collect_history,
    take_snapshots,
)
from skewlab.sources.yahoo.history import read_history
from skewlab.sources.yahoo.snapshots import read_snapshot, snapshot_facts, write_snapshot

VERSION_1 = Path(__file__).with_name("version_1")
PULL = """
import pathlib, sys
from skewlab.sources.yahoo.collect import take_snapshots
sys.exit(len(take_snapshots(["AAPL", "MSFT"], pathlib.Path(sys.argv[1])).failures))
"""
DIE_IN_MID_WRITE = """
import os, psutil
def die(descriptor):
    os.ftruncate(descriptor, 1000)
    psutil.Process().kill()
os.fsync = die
"""


def contents(root):
    return {path: path.read_bytes() for path in list_snapshots(root, ["AAPL", "MSFT"])}


@pytest.fixture
def snapshot(yahoo, root):
    return take_snapshots(["AAPL"], root).files["AAPL"][0]


def test_a_kill_in_mid_write_leaves_the_archive_as_it_was(snapshot, root, chains):
    before = contents(root)
    run = subprocess.run([sys.executable, "-c", DIE_IN_MID_WRITE + PULL, root])
    assert run.returncode != 0
    assert [path.stat().st_size for path in snapshot.parent.glob(".*")] == [1000]
    assert contents(root) == before
    collected = chains("AAPL", offline=True)
    assert (collected.files, collected.warnings) == ({"AAPL": [snapshot]}, [])


def test_two_pulls_at_once_both_arrive(snapshot, root):
    before = contents(root)
    pulls = [subprocess.Popen([sys.executable, "-c", PULL, root]) for _ in range(2)]
    assert [pull.wait() for pull in pulls] == [0, 0]
    after = contents(root)
    assert after.items() >= before.items()
    assert [len(read_snapshot(path)) for path in after] == [200] * 5


def test_yfinances_shared_cache_is_not_used(yahoo, root, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    assert subprocess.run([sys.executable, "-c", PULL, root]).returncode == 0
    assert list(tmp_path.iterdir()) == [root]


def test_pulls_of_the_same_second_do_not_overwrite_each_other(snapshot, root):
    facts, rows = snapshot_facts(snapshot), pd.read_parquet(snapshot)
    other = write_snapshot(root, replace(facts, spot=201.0), rows)
    inode = other.stat().st_ino
    assert write_snapshot(root, replace(facts, spot=201.0), rows).stat().st_ino == inode
    assert (snapshot_facts(snapshot).spot, snapshot_facts(other).spot) == (200, 201)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
        lambda content: content.replace(b'"spot": 200.0', b'"spot": 300.0'),
    ],
)
def test_a_damaged_file_is_named_skipped_and_left_alone(snapshot, root, chains, damage):
    damaged = take_snapshots(["AAPL"], root).files["AAPL"][0]
    content = damage(damaged.read_bytes())
    damaged.write_bytes(content)
    with pytest.raises(InputError, match="is damaged"):
        read_snapshot(damaged)
    collected = chains("AAPL")
    assert collected.files == {"AAPL": [snapshot]}
    assert f"{damaged} is damaged" in collected.warnings[0]
    assert damaged.read_bytes() == content


def test_a_foreign_file_is_no_snapshot(snapshot, tmp_path):
    pd.DataFrame({"strike": [1.0]}).to_parquet(tmp_path / "table.parquet")
    (tmp_path / "text.parquet").write_text("strike\n1\n")
    for name in ("table.parquet", "text.parquet"):
        with pytest.raises(InputError, match="is no snapshot of skewlab"):
            snapshot_facts(tmp_path / name)
    with pytest.raises(InputError, match="is no history of skewlab"):
        read_history(snapshot)
    with pytest.raises(InputError, match="cannot be read"):
        read_snapshot(tmp_path / "absent.parquet")


def test_a_file_in_another_tickers_folder_is_not_used(snapshot, root, chains):
    shutil.copytree(root / "AAPL", root / "MSFT")
    collected = chains("MSFT", offline=True)
    assert not collected.files
    assert "is about AAPL" in collected.warnings[0]


def test_a_newer_format_asks_for_an_upgrade(snapshot, tmp_path):
    header = json.dumps({"format": "snapshot", "version": 99})
    newer = pq.read_table(snapshot).replace_schema_metadata({"skewlab": header})
    pq.write_table(newer, tmp_path / "newer.parquet")
    with pytest.raises(InputError, match=r"format version 99.*Upgrade skewlab"):
        read_snapshot(tmp_path / "newer.parquet")


def test_a_snapshot_of_version_1_opens():
    root = VERSION_1 / "snapshots"
    (path,) = collect_chains(["DEMO"], root, start=None, end=None, offline=True).files["DEMO"]
    facts, chain = snapshot_facts(path), read_snapshot(path)
    assert (facts.quote_date, facts.market_state, facts.spot) == (date(2025, 6, 10), "POST", 100)
    assert facts.quote_time == datetime(2025, 6, 10, 20, tzinfo=UTC)
    assert len(chain) == 50
    first = chain.loc[0, ["expiry", "kind", "strike", "bid", "ask", "root"]].tolist()
    assert first == [pd.Timestamp("2025-06-20"), "call", 70, 29.92, 30.24, "DEMO"]


def test_a_history_of_version_1_opens():
    needs = {"DEMO": HistoryRequest(date(2025, 6, 2), date(2025, 6, 10))}
    (path,) = collect_history(needs, VERSION_1 / "history", offline=True).files["DEMO"]
    closes = read_history(path)
    assert closes["split"].tolist() == [1, 1, 1, 2, 1, 1, 1]
    assert closes["close"].iloc[-1] == 100
    assert closes["close"][0] == pytest.approx(2 * closes["adj_close"][0])


def test_listing_is_sorted_and_ignores_what_is_no_pull(root):
    names = ["MSFT/b.parquet", "%5ESPX/b.parquet", "%5ESPX/a.parquet"]
    for name in [*names, "MSFT/.a.partial", "MSFT/._b.parquet", "MSFT/notes.txt", "ON/a.parquet"]:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    listed = list_snapshots(root, ["msft", "_SPX", "^SPX", "AAPL"])
    assert listed == sorted(root / name for name in names)


def test_a_run_that_fetches_nothing_imports_little(snapshot, root):
    code = """
import pathlib, sys
import skewlab.sources.yahoo.archive
assert not {"pandas", "pyarrow"} & set(sys.modules)
from skewlab.sources.yahoo.collect import collect_chains
root = pathlib.Path(sys.argv[1])
assert collect_chains(["AAPL"], root, start=None, end=None, offline=False).files
assert "yfinance" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", code, root]).returncode == 0
