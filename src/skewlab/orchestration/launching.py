"""`skewlab run`: Snakemake, with a config that only skewlab reads."""

import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from skewlab.config.loading import load_config
from skewlab.shipped import shipped

# As --configfile, Snakemake would open the file first, and give a traceback for what it dislikes.
CONFIG_KEY = "config_file"


def launch(config: Path, overrides: Sequence[str], cores: int, options: Sequence[str]) -> int:
    study, started = load_config([config], overrides), time.time()
    own = Path("Snakefile")
    snakefile = own if own.is_file() and b"skewlab" in own.read_bytes() else shipped("Snakefile")
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(snakefile)]
    command += ["--cores", str(cores), "--logger", "skewlab"]
    command += ["--config", f"{CONFIG_KEY}={config.absolute()}", *overrides]
    code = subprocess.run([*command, *options]).returncode
    summary = Path("results", study.name, "summary.txt")
    if not code and not options and summary.is_file() and summary.stat().st_mtime < started:
        text = summary.read_text(encoding="utf-8").strip()
        print(f"\n{text}\n\nReport: {summary.with_name('report.html')}", file=sys.stderr)
    return code
