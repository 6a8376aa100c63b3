"""Typing the manual's commands, with the real parser and the real config loader.

A Snakemake run takes too long to repeat for every example. So `skewlab run` computes its study in
memory, with the papers' models in place of all of them and one month in place of the whole sample.
It then leaves a copy of one finished study in results/<name> for the commands that follow.
"""

import os
import shlex
import shutil
from pathlib import Path

from snakemake.cli import get_argument_parser

import skewlab
from skewlab import cli
from skewlab.config.loading import load_config, read_settings
from skewlab.orchestration import launching

PAPERS_MODELS = ["bs", "gc3", "third_moment"]
SMALL_SAMPLE = {"tickers": ["IBM"], "start": "2023-12-01"}


def words_of(command):
    return shlex.split(os.path.expandvars(command), comments=True)


def parse(command):
    """Check a skewlab or snakemake command, and the keys that it sets, without running it."""
    program, *words = words_of(command)
    if program == "snakemake":
        arguments = get_argument_parser().parse_args(words)
    else:
        own, options = cli._split_options(words)
        arguments = cli._parser().parse_args(own)
        if options:
            get_argument_parser().parse_args(options)
    load_config([], getattr(arguments, "config", None) or [])


class Terminal:
    def __init__(self, finished_study, monkeypatch):
        self.finished_study = finished_study
        self.monkeypatch = monkeypatch
        self._launch = launching.launch
        monkeypatch.setattr(launching, "launch", self._run_in_memory)

    def type(self, command):
        program, *words = words_of(command)
        if program == "cd":
            self.monkeypatch.chdir(*words)
        else:
            assert program == "skewlab", f"List this command in NOT_RUN, with a reason: {command}"
            parse(command)
            assert cli.main(words) == 0, command

    def add_results(self, name):
        shutil.copytree(self.finished_study, Path("results", name), dirs_exist_ok=True)

    def _run_in_memory(self, configs, overrides, cores, targets, options, owns_process):
        if options == ["--dry-run"]:
            return self._launch(configs, overrides, cores, targets, options)
        files = launching._config_files(configs, overrides)
        study, keys = load_config(files, overrides), read_settings(files, overrides)
        smaller = {"models": PAPERS_MODELS} | (SMALL_SAMPLE if study.chains == "sample" else {})
        result = skewlab.run_study(**smaller | keys | {"papers": False})
        assert not result.manifest["failed_tickers"]
        self.add_results(study.name)
        return 0
