"""Choosing what goes into a study's bundle, and pointing its config at those copies."""

import re
from pathlib import Path
from typing import Any

from skewlab.bundles.comparing import COMPARED
from skewlab.bundles.format import is_bundle, write_bundle
from skewlab.bundles.readme import reviewer_readme
from skewlab.bundles.withholding import withhold_restricted
from skewlab.errors import InputError, did_you_mean
from skewlab.results.manifest import read_manifest
from skewlab.sources.registry import source_for
from skewlab.storage import file_sha256

_COPYING_SECONDS = 2  # the files of a copied folder get their times in any order
_SUFFIX = re.compile(r"(?:\.\w+)+$")


def _finished_study(name: str) -> Path:
    studies = {path.parent.name: path.parent for path in Path("results").glob("*/manifest.json")}
    if name not in studies:
        advice = did_you_mean(name, sorted(studies)) if studies else "Run it first: skewlab run."
        raise InputError(
            f"There is no finished study '{name}' in {Path('results').resolve()}. {advice}"
        )
    return studies[name]


def _member(file: dict[str, Any], number: int, config: dict[str, Any]) -> str:
    """Name a user's file in the bundle, and point `config` at it.

    The file keeps its own name, which may hold its ticker, its expiry or its series.
    """
    role, name = file["role"], Path(file["path"]).name.replace("\\", "_")
    if role == "chains":
        member = f"inputs/chains/{number}/{name}"
        config["chains"].append({"path": member, **file["facts"]})
    elif role == "model_files":
        member = f"inputs/models/{number}/{name}"
        config[role].append(member)
    elif "ticker" in file:
        config["closes"] = "inputs/closes/{ticker}" + "".join(_SUFFIX.findall(config["closes"]))
        member = config["closes"].replace("{ticker}", file["ticker"])
    else:
        member, config[role] = f"inputs/{role}/{number:06}/{name}", f"inputs/{role}/*/*"
    return member


def _inputs(manifest: dict[str, Any]) -> tuple[dict[str, Path], dict[str, Any]]:
    """Return the input members, and the config that reads them."""
    config = manifest["config"] | {"papers": False, "offline": True, "model_files": []}
    if isinstance(config["chains"], list):
        config["chains"] = []
    members = {}
    for number, file in enumerate(manifest["inputs"]):
        bundling = source_for(file["role"], manifest["config"][file["role"]]).bundling
        if bundling == "shipped":
            continue
        path = Path(file["path"])
        if not path.is_file() or file_sha256(path) != file["sha256"]:
            raise InputError(f"{path} is gone or changed since the study ran. Run the study again.")
        members[path.as_posix() if bundling == "stored" else _member(file, number, config)] = path
    return members, config


def _presentations(folder: Path) -> list[Path]:
    """List the report and the workbook, unless they date from before the study last ran."""
    finished = (folder / "manifest.json").stat().st_mtime - _COPYING_SECONDS
    files = (folder / name for name in ("report.html", "case_study.xlsx"))
    return [file for file in files if file.exists() and file.stat().st_mtime >= finished]


def pack_study(name: str, output: Path, include_restricted: bool = False) -> int:
    """Write the bundle of `results/<name>`, and return how many input files it holds.

    Data that may not be redistributed is only described, unless `include_restricted` is true.
    """
    folder = _finished_study(name)
    manifest = read_manifest(folder)
    inputs, config = _inputs(manifest)
    if output.exists() and not is_bundle(output):
        raise InputError(f"{output} exists and is not a bundle. Choose another name.")
    compared = (file for file in manifest["tables"] if file.split("/")[0] in COMPARED)
    tables = {f"expected/{file}": folder / file for file in compared}
    members, contents = inputs | tables, {"config": config, "manifest": manifest}
    if not include_restricted:
        members, withheld = withhold_restricted(members)
        contents |= {"withheld": withheld} if withheld else {}
    if "withheld" not in contents:  # these show single quotes
        members |= {f"expected/{file.name}": file for file in _presentations(folder)}
    write_bundle(
        output, contents, members, reviewer_readme(manifest, members, "withheld" in contents)
    )
    return len(inputs.keys() & members.keys())
