"""What a rerun does when Snakemake's own memory, the clock or the user gets in its way."""

import logging
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest

import skewlab
from skewlab.cli import main
from skewlab.errors import DISK_FULL_MESSAGE, INTERRUPTED_MESSAGE
from snakemake_logger_plugin_skewlab import LogHandler
from tests.support.study import BIN


def test_edits_count_without_metadata_and_leftovers_go(small, monkeypatch):
    monkeypatch.chdir(small.path)
    small.configure(models=["bs", "garch"])
    chains = small.path / "chains.csv"
    os.utime(chains, (time.time() + 86_400,) * 2)
    small.snakemake("--drop-metadata", "manifest")
    assert (small.results / "horizon.csv").is_file()
    assert small.pending("manifest") == set()

    rows = pd.read_csv(chains)
    rows.assign(ask=rows["ask"] + 0.02).to_csv(chains, index=False)
    small.configure(rate=0.03, models=["bs"])
    small.snakemake("--drop-metadata", "manifest")
    stored = skewlab.load_study(small.results)
    assert set(stored.prices["rate"]) == {0.03}
    pd.testing.assert_frame_equal(stored.scores, skewlab.run_study("config.yaml").scores)
    assert not (small.results / "horizon.csv").exists()


def test_run_takes_configs_and_targets_and_explains_a_dry_run(small, monkeypatch, capsys):
    def dry_run(*arguments):
        assert main(["run", "--dry-run", *arguments]) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(small.path)
    (small.path / "more.yaml").write_text("window: 60")
    assert "does not exist yet" in dry_run()
    small.skewlab("run", "config.yaml", "more.yaml", "moments", "--config", "filters.kinds=put")
    assert set(small.table("moments")["n_returns"]) == {60}
    assert not (small.results / "scores.csv").exists()

    assert "moments" not in dry_run("config.yaml", "more.yaml")
    lines = dry_run().splitlines()
    assert "  because 'window' or its files changed: closes, moments" in lines
    assert len(lines) <= 8


def test_snakemakes_own_dry_run_goes_to_stdout_and_can_debug_the_graph(small):
    command = [BIN / "snakemake", "--dry-run", "--debug-dag", "moments"]
    run = subprocess.run(command, cwd=small.path, capture_output=True, text=True, check=True)
    assert "rule moments:" in run.stdout
    assert "candidate job moments" in run.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
def test_ctrl_c_is_not_shown_as_a_failure(small):
    with subprocess.Popen(
        [BIN / "skewlab", "run"],
        cwd=small.path,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as run:
        while run.poll() is None and not (small.results / "logs/selection.log").exists():
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGINT)
        output = run.communicate()[0]
    assert run.returncode != 0
    assert output.splitlines()[-1] == INTERRUPTED_MESSAGE
    assert "rror" not in output


def test_a_full_disk_in_snakemake_itself_gets_one_line(capsys, monkeypatch):
    monkeypatch.setattr(logging, "raiseExceptions", True)  # the handler switches it off
    handler = LogHandler(SimpleNamespace(dryrun=False, verbose=False, debug_dag=False), None)
    for text in (f"Traceback:\nOSError: [Errno 28] {os.strerror(28)}", "WorkflowError: failed"):
        handler.emit(logging.makeLogRecord({"msg": text, "levelno": logging.ERROR}))
    handler.close()
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith(DISK_FULL_MESSAGE)
