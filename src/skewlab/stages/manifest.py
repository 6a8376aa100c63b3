"""Record what a reviewer needs to get the same numbers: config, versions and inputs."""

import platform
from importlib.metadata import version

from skewlab.estimation.arithmetic import arithmetic_fingerprint
from skewlab.stages.job import Job
from skewlab.storage import write_json

MANIFEST_FORMAT = 1
_LIBRARIES = (
    *("skewlab", "snakemake", "numpy", "scipy", "pandas", "pyarrow"),
    *("arch", "matplotlib", "yfinance", "qmoms"),
)


def run(job: Job) -> None:
    sources = [job.record(stage) for stage in ("chains", "closes", "rates")]
    manifest = {
        "format": MANIFEST_FORMAT,
        "config": job.settings["config"],
        "holdout": job.record("panel")["holdout"],
        "versions": {"python": platform.python_version()}
        | {library: version(library) for library in _LIBRARIES},
        "code": job.settings["code"],
        "arithmetic": arithmetic_fingerprint(),
        "inputs": [file for source in sources for file in source["inputs"]],
        "rows": job.record("collect")["rows"],
        "failed_tickers": sources[0]["failures"] | sources[1]["failures"],
    }
    write_json(job.outputs["manifest"], manifest)
