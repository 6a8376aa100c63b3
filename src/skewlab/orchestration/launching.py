"""`skewlab run`: starting Snakemake with a config that only skewlab reads."""

import base64
import json
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from skewlab.config.loading import load_config
from skewlab.orchestration.workers import INTERRUPTED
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


def snakemake_command(cores: int) -> list[str]:
    """Return the command that runs the workflow of the current folder, or else the shipped one."""
    local = Path("Snakefile")
    is_ours = local.is_file() and b"skewlab" in local.read_bytes()
    snakefile = local if is_ours else shipped("Snakefile")
    # -P keeps the folder off the import path.
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(snakefile)]
    return [*command, "--cores", str(cores), "--logger", "skewlab"]


def _wait_for(command: list[str]) -> int:
    """Run a command. Ctrl-C reaches it too, and it is given the time to tidy up."""
    with subprocess.Popen(command) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            process.wait()
            return INTERRUPTED


def launch(
    configs: Sequence[Path],
    overrides: Sequence[str],
    cores: int,
    targets: Sequence[str] = (),
    options: Sequence[str] = (),
) -> int:
    """Run a study with Snakemake, and return its exit code.

    Later `configs` override earlier ones, and `overrides` override them all. `targets` and
    `options` go to Snakemake.
    """
    files = _config_files(configs, overrides)
    study, started = load_config(files, overrides), time.time()
    if list(options) in _DRY_RUN and not targets:
        from skewlab.orchestration.dry_run import describe_pending_steps
        from skewlab.orchestration.plan import Plan

        print(describe_pending_steps(Plan(study)))
        return 0
    command = [*snakemake_command(cores), "--config", _pack_arguments(files, overrides)]
    code = _wait_for([*command, *options, *(["--", *targets] if targets else [])])
    summary = Path("results", study.name, "summary.txt")
    was_up_to_date = summary.is_file() and summary.stat().st_mtime < started
    if not (code or options or targets) and was_up_to_date:
        text = summary.read_text(encoding="utf-8").strip()
        print(f"\n{text}\n\nReport: {summary.with_name('report.html').as_posix()}", file=sys.stderr)
    return code
