"""`skewlab run`: starting Snakemake with a config that only skewlab reads."""

import base64
import gc
import json
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from skewlab.orchestration.workers import warm_up
from skewlab.shipped import shipped

# The config files and overrides travel encoded under this key. Snakemake would otherwise read them
# first, and give a traceback for a dotted key or a file in UTF-16.
_ARGUMENTS_KEY = "skewlab_arguments"
_DEFAULT_CONFIG = Path("config.yaml")
_DRY_RUN = (["--dry-run"], ["--dryrun"], ["-n"])


def _config_files(given: Sequence[Path], overrides: Sequence[str]) -> list[Path]:
    """Default to config.yaml, which a study that is given on the command line can do without."""
    return list(given) or ([_DEFAULT_CONFIG] if _DEFAULT_CONFIG.exists() or not overrides else [])


def _pack_arguments(files: Sequence[Path], overrides: Sequence[str]) -> str:
    text = json.dumps([[str(file.absolute()) for file in files], overrides])
    return f"{_ARGUMENTS_KEY}=x{base64.b32encode(text.encode()).decode().replace('=', '_')}"


def unpack_arguments(
    configfiles: Iterable[Path], config_args: Iterable[str]
) -> tuple[list[Path], list[str]]:
    """Return the config files and overrides behind Snakemake's `--configfile` and `--config`."""
    files, overrides = list(configfiles), list[str]()
    for argument in config_args:
        key, _, value = argument.partition("=")
        if key == _ARGUMENTS_KEY:
            names, packed = json.loads(base64.b32decode(value[1:].replace("_", "=")))
            files, overrides = [*map(Path, names), *files], [*overrides, *packed]
        else:
            overrides.append(argument)
    return _config_files(files, overrides), overrides


def _snakemake_arguments(cores: int) -> list[str]:
    """Choose the workflow of the current folder, or else the shipped one."""
    local = Path("Snakefile")
    is_ours = local.is_file() and b"skewlab" in local.read_bytes()
    snakefile = local if is_ours else shipped("Snakefile")
    return ["--snakefile", str(snakefile), "--cores", str(cores), "--logger", "skewlab"]


def _run_in_this_process(arguments: list[str]) -> int:
    gc.disable()  # until the workflow is read, as importing leaves no garbage to search for
    from snakemake.cli import main

    sys.argv[1:] = arguments
    try:
        main(arguments)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(bool(end.code))
    return 0


def _run_in_new_process(arguments: list[str]) -> int:
    # -P keeps the folder off the import path.
    return subprocess.run([sys.executable, "-P", "-m", "snakemake", *arguments]).returncode


def launch(
    configs: Sequence[Path],
    overrides: Sequence[str],
    cores: int,
    targets: Sequence[str] = (),
    options: Sequence[str] = (),
    owns_process: bool = False,
) -> int:
    """Run a study with Snakemake, and return its exit code.

    Later `configs` override earlier ones, and `overrides` override them all. `targets` and
    `options` go to Snakemake. It leaves much global state behind, so it gets a new process unless
    the caller `owns_process`.
    """
    only_describes = list(options) in _DRY_RUN and not targets
    if owns_process and not only_describes:
        warm_up(cores)  # the workers import their libraries while this process imports its own
    from skewlab.config.loading import load_config

    files = _config_files(configs, overrides)
    study, started = load_config(files, overrides), time.time()
    if only_describes:
        from skewlab.orchestration.dry_run import describe_pending_steps
        from skewlab.orchestration.plan import Plan

        print(describe_pending_steps(Plan(study)))
        return 0
    arguments = [*_snakemake_arguments(cores), "--config", _pack_arguments(files, overrides)]
    run = _run_in_this_process if owns_process else _run_in_new_process
    code = run([*arguments, *options, *(["--", *targets] if targets else [])])
    summary = Path("results", study.name, "summary.txt")
    was_up_to_date = summary.is_file() and summary.stat().st_mtime < started
    if not (code or options or targets) and was_up_to_date:
        text = summary.read_text(encoding="utf-8").strip()
        print(f"\n{text}\n", file=sys.stderr)
        if (workbook := summary.with_name("case_study.xlsx")).is_file():
            print(f"Workbook: {workbook.as_posix()}", file=sys.stderr)
        print(f"Report: {summary.with_name('report.html').as_posix()}", file=sys.stderr)
    return code
