"""Running real Snakemake studies in a temporary folder."""

import os
import re
import shutil
import subprocess
import sysconfig
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import yaml

from skewlab.scaffold import create_study_folder

BIN = Path(sysconfig.get_path("scripts"))


def kill_with_children(pid):
    """Kill a process and all that it has started, as a power cut would."""
    parent = psutil.Process(pid)
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Folder:
    """A study folder as `skewlab init` makes it, with `config` as its config.yaml."""

    def __init__(self, path, **config):
        self.path = Path(path)
        create_study_folder(self.path)
        self.config = {}
        self.configure(**config)

    def configure(self, **changes):
        self.config |= changes
        (self.path / "config.yaml").write_text(yaml.safe_dump(self.config), encoding="utf-8")

    def run(self, program, *arguments, ok=True, env=None):
        """The finished process, with all output in `stdout`. `ok=None` accepts any exit code."""
        run = subprocess.run(
            [BIN / program, *map(str, arguments)],
            cwd=self.path,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        assert ok is None or (run.returncode == 0) == ok, run.stdout
        assert "Traceback" not in run.stdout, run.stdout
        return run

    def snakemake(self, *arguments, cores=4, **options):
        return self.run("snakemake", "--cores", cores, *arguments, **options)

    def skewlab(self, *arguments, **options):
        return self.run("skewlab", *arguments, **options)

    def pending(self, *arguments, **options):
        """The rules that a run would start."""
        output = self.snakemake("--dry-run", *arguments, **options).stdout
        return set(re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", output, re.M)) - {"all"}

    def jobs(self, *arguments, **options):
        """Run, and name the jobs that worked, such as `scores` or `fits-part-XYZ-20240307`."""

        def logs():
            return {(log.stem, log.stat().st_mtime_ns) for log in self.results.glob("logs/*.log")}

        before = logs()
        self.snakemake(*arguments, **options)
        return {name for name, _ in logs() - before}

    def copy(self, path, ignore=()):
        shutil.copytree(self.path, path, ignore=shutil.ignore_patterns(*ignore), dirs_exist_ok=True)
        return Folder(path, **self.config)

    @property
    def results(self):
        return self.path / "results" / self.config.get("name", "study")

    def table(self, name):
        """A result table: `scores`, `dropped`, `prices` and so on."""
        if (self.results / name).is_dir():
            return pd.read_parquet(self.results / name)
        return pd.read_csv(
            self.results / f"{name}.csv",
            dtype={"ticker": str},
            keep_default_na=False,
            na_values=[""],
        )
