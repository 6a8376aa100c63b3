"""The workflow without `fork`, with files left open, and on a disk that ignores case."""

import logging
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

import skewlab
from skewlab.errors import ERROR_MARK, InputError
from skewlab.storage import ON_WINDOWS, open_file_message, write_json
from snakemake_logger_plugin_skewlab import LogHandler
from tests.support import made_up
from tests.support.study import Folder

only_on_windows = pytest.mark.skipif(not ON_WINDOWS, reason="other systems replace open files")

# As on macOS and Windows.
RUN_WITH_SPAWN = """
import sys
from skewlab import cli
from skewlab.orchestration import workers
workers.START_METHOD = "spawn"
sys.exit(cli.main())
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("Ana María 数据")
    folder = Folder(path, **made_up.write_inputs(path, dates=2), models=["bs", "bs_implied"])
    command = [sys.executable, "-c", RUN_WITH_SPAWN, "run", "--cores", "2"]
    run = subprocess.run(command, cwd=path, capture_output=True, encoding="utf-8")
    assert (run.returncode, "Traceback" in run.stderr) == (0, False), run.stderr
    return folder


def test_spawned_workers_give_the_same_scores_as_python(study, monkeypatch):
    monkeypatch.chdir(study.path)
    expected = skewlab.run_study(**study.config).scores
    pd.testing.assert_frame_equal(skewlab.load_study(study.results).scores, expected)


def test_no_result_has_windows_line_endings(study):
    patterns = ("*.csv", "*.json", "*.txt", "*.html", "tables/*.tex")
    files = [file for pattern in patterns for file in study.results.glob(pattern)]
    assert len(files) > len(patterns)
    assert [file.name for file in files if b"\r\n" in file.read_bytes()] == []


@only_on_windows
@pytest.mark.parametrize("edit", [b"", b"an edit"])
def test_a_result_left_open_is_named_before_anything_is_deleted(study, tmp_path, edit):
    copy = study.copy(tmp_path)
    with (copy.results / "scores.csv").open("ab", buffering=0) as held:
        held.write(edit)
        run = copy.skewlab("run", "--config", "window=60", ok=False)
    message = ERROR_MARK + open_file_message(r"results\study\scores.csv")
    assert run.stdout.splitlines()[-1] == message
    assert (copy.results / "manifest.json").is_file()


@only_on_windows
def test_an_open_file_is_not_replaced_from_python(tmp_path):
    path = tmp_path / "a.json"
    write_json(path, 1)
    with path.open("rb"), pytest.raises(InputError, match=r"a\.json is open in another program"):
        write_json(path, 2)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"1\n"]


def test_a_result_that_is_opened_during_a_run_gets_one_line(capsys, monkeypatch):
    monkeypatch.setattr(logging, "raiseExceptions", True)  # the handler switches it off
    handler = LogHandler(SimpleNamespace(dryrun=False, verbose=False, debug_dag=False), None)
    path = r"results\a b\scores.csv"
    text = f"Traceback:\nPermissionError: [WinError 32] Le fichier est utilisé: {path!r}\n"
    handler.emit(logging.makeLogRecord({"msg": text, "levelno": logging.ERROR}))
    assert capsys.readouterr().err == f"{ERROR_MARK}{open_file_message(path)}\n"


def test_a_name_that_differs_only_in_case_does_not_replace_a_study(study):
    if not study.results.with_name("STUDY").exists():
        pytest.skip("this disk tells upper from lower case")
    run = study.skewlab("run", "--config", "name=STUDY", ok=False)
    assert "takes 'STUDY' for the same name" in run.stdout
