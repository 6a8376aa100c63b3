"""Choosing what goes into a study's bundle, and pointing its config at those copies."""

import re
from pathlib import Path
from typing import Any

from skewlab.bundles.comparing import TABLES
from skewlab.bundles.format import is_bundle, write_bundle
from skewlab.errors import InputError, suggestion
from skewlab.sources.sample_files import LABEL
from skewlab.storage import file_sha256, read_json

_SUFFIX = re.compile(r"(?:\.\w+)+$")


def _finished_study(name: str) -> Path:
    studies = {path.parent.name: path.parent for path in Path("results").glob("*/manifest.json")}
    if name not in studies:
        advice = suggestion(name, sorted(studies)) if studies else "Run it with snakemake first."
        raise InputError(
            f"There is no finished study '{name}' in {Path('results').resolve()}. {advice}"
        )
    for table in TABLES:
        if not (studies[name] / table).exists():
            raise InputError(f"{studies[name] / table} is missing. Run the study again.")
    return studies[name]


def _member(file: dict[str, Any], number: int, config: dict[str, Any]) -> str:
    """Name a user's file in the bundle, and point `config` at it.

    The file keeps its own name, which may hold its ticker, its expiry or its series.
    """
    name = Path(file["path"]).name.replace("\\", "_")
    if file["role"] == "chains":
        member = f"inputs/chains/{number}/{name}"
        config["chains"].append({"path": member, **file["facts"]})
    elif file["role"] == "rate":
        member, config["rate"] = f"inputs/rate/{number}/{name}", "inputs/rate/*/*"
    elif "ticker" in file:
        config["closes"] = "inputs/closes/{ticker}" + "".join(_SUFFIX.findall(config["closes"]))
        member = config["closes"].replace("{ticker}", file["ticker"])
    else:
        member = config["closes"] = f"inputs/closes/{name}"
    return member


def _inputs(manifest: dict[str, Any]) -> tuple[dict[str, Path], dict[str, Any]]:
    """The input members, and the config that reads them."""
    config = manifest["config"] | {"papers": False, "offline": True}
    if isinstance(config["chains"], list):
        config["chains"] = []
    members = {}
    for number, file in enumerate(manifest["inputs"]):
        if file["path"].startswith(LABEL):
            continue  # the sample comes with skewlab, pinned
        path = Path(file["path"])
        if not path.is_file() or file_sha256(path) != file["sha256"]:
            raise InputError(f"{path} is gone or changed since the study ran. Run the study again.")
        fetched = config[file["role"]] == "yahoo"
        members[path.as_posix() if fetched else _member(file, number, config)] = path
    return members, config


def pack(name: str, output: Path) -> int:
    """Write the bundle of `results/<name>`, and return how many input files it holds."""
    folder = _finished_study(name)
    manifest = read_json(folder / "manifest.json")
    inputs, config = _inputs(manifest)
    if output.exists() and not is_bundle(output):
        raise InputError(f"{output} exists and is not a bundle. Choose another name.")
    tables = {
        f"expected/{path.relative_to(folder).as_posix()}": path
        for table in TABLES
        for path in [folder / table, *sorted((folder / table).glob("*.parquet"))]
        if path.is_file()
    }
    write_bundle(output, {"config": config, "manifest": manifest}, inputs | tables)
    return len(inputs)
