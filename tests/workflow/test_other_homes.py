"""The workflow in a folder of the first release, as a module, and with no folder at all."""

import shutil
from pathlib import Path

import pandas as pd
import yaml

import skewlab


def test_a_folder_that_the_first_release_wrote_runs_unchanged(small):
    shutil.copytree(Path(__file__).with_name("written_by_0.1.0"), small.path, dirs_exist_ok=True)
    assert {"report", "papers"} <= small.pending()
    small.configure()
    # As on Windows, files are then opened in an encoding that lacks the summary's minus sign.
    narrow = {"LC_ALL": "C", "PYTHONUTF8": "0"}
    assert "Report: results/study/report.html" in small.snakemake(env=narrow).stdout
    log = max(small.path.glob(".snakemake/log/*.log"))
    assert "model price \N{MINUS SIGN} market price" in log.read_text("utf-8")


def test_as_a_module_it_takes_its_config_prefix_and_new_names(small):
    (small.path / "host.yaml").write_text(yaml.safe_dump({"skew": small.config | {"window": 60}}))
    (small.path / "Snakefile").write_text(
        "from skewlab.shipped import workflow_file\n"
        "configfile: 'host.yaml'\n"
        "module skew:\n"
        "    snakefile: workflow_file()\n"
        "    config: config['skew']\n"
        "    prefix: 'inner'\n"
        "use rule * from skew as skew_*\n"
    )
    small.snakemake("skew_manifest")
    assert set(skewlab.load_study(small.path / "inner/results/study").moments["n_returns"]) == {60}
    assert not (small.path / "results").exists()


def test_skewlab_run_needs_no_snakefile_and_reads_utf_16(small):
    (small.path / "Snakefile").unlink()
    (small.path / "config.yaml").unlink()
    shutil.rmtree(small.path / "profiles")
    (small.path / "mine.yaml").write_text(yaml.safe_dump(small.config), encoding="utf-16")
    for _ in range(2):  # the second has nothing to do, and still gives the answer
        lines = small.skewlab("run", "mine.yaml", "--config", "window=60").stdout.splitlines()
        assert len(lines) <= 40
        assert lines[-1] == "Report: results/study/report.html"
    assert set(pd.read_csv(small.results / "moments.csv")["n_returns"]) == {60}
