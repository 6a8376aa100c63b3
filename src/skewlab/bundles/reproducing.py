"""Rerunning a bundle in a folder of its own, with this installation's workflow and no network."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from skewlab.bundles.comparing import (
    COMPARED,
    DELICATE_TOLERANCE,
    FITTED_TOLERANCE,
    Tolerance,
    differences,
)
from skewlab.bundles.corrections import applicable_corrections
from skewlab.bundles.format import is_member_name, unpack_bundle, unpacked_name
from skewlab.bundles.withholding import restore_withheld
from skewlab.config.loading import validate_config
from skewlab.config.study import Study
from skewlab.errors import ERROR_MARK, InputError
from skewlab.formatting import format_list
from skewlab.models.registry import MODULES, model, models_to_fit
from skewlab.scaffold import create_study_folder
from skewlab.sources.registry import INPUT_KEYS, USER_DATA, source_for
from skewlab.storage import read_json

_MAX_LINES = 20


def _confined_study(config: dict[str, Any], bundle: Path, trusted: bool) -> Study:
    """Return the bundle's study, offline. Refuse it if any of its paths leaves the folder."""
    fixed = {"papers": False, "offline": True, "name": unpacked_name(str(config.get("name")))}
    study = validate_config(config | fixed, str(bundle))
    if study.model_files and not trusted:
        raise InputError(
            f"{bundle} holds Python code, {format_list(map(repr, study.model_files))}, "
            "which could do "
            "anything that you can. Unzip and read it; to run it, add --trust-code."
        )
    settings = {key: getattr(study, key) for key in INPUT_KEYS}
    paths = [value for key, value in settings.items() if source_for(key, value) is USER_DATA]
    paths += study.model_files
    if not isinstance(study.chains, str):
        paths += [item.path for item in study.chains]
    for path in paths:
        if isinstance(path, str) and not (is_member_name(path) and path.startswith("inputs/")):
            raise InputError(
                f"{bundle}: its config reads {path!r}, outside the bundle. Ask for it again."
            )
    renamed: dict[str, Any] = {"model_files": list(map(unpacked_name, study.model_files))}
    if not isinstance(study.chains, str):
        renamed["chains"] = [
            item.model_copy(update={"path": unpacked_name(item.path)}) for item in study.chains
        ]
    return study.model_copy(update=renamed)


def _new_folder(bundle: Path, folder: Path | None) -> Path:
    if folder is None:
        return Path(tempfile.mkdtemp(prefix=f"reproduced-{bundle.stem}-", dir="."))
    if folder.exists():
        raise InputError(f"{folder} exists. Name a new folder.")
    folder.mkdir(parents=True)
    return folder


def _run(folder: Path, study: Study, cores: int) -> None:
    text = yaml.safe_dump(study.model_dump(mode="json"), sort_keys=False)
    (folder / "config.yaml").write_text(text, encoding="utf-8")
    create_study_folder(folder)
    # The config is not given as --configfile, which Snakemake would evaluate as a template, and
    # -P keeps the folder off the import path. A user's default profile could name a cluster.
    command = [sys.executable, "-P", "-m", "snakemake", "--cores", str(cores)]
    environment = {key: value for key, value in os.environ.items() if key != "SNAKEMAKE_PROFILE"}
    log = folder / "snakemake.log"
    with log.open("w", encoding="utf-8") as stream:
        run = subprocess.run(command, cwd=folder, env=environment, stdout=stream, stderr=stream)
    if run.returncode:
        _, found, last = log.read_text("utf-8", "replace").rpartition(ERROR_MARK)
        cause = last.splitlines()[0] if found else "Snakemake stopped."
        raise InputError(f"The rerun failed: {cause} See {log}.")


def _is_delicate(name: str) -> bool:
    """Return whether rounding can move a model's fit far. A user's own model is assumed to."""
    return name not in MODULES or any(
        each.fit and each.fit.delicate for each in models_to_fit([model(name)])
    )


def _tolerance(factor: float, then: dict[str, Any], now: dict[str, Any]) -> Tolerance:
    """Say how this installation differs from the author's, and allow for it."""
    versions = then.get("versions")
    for name, here in now["versions"].items():
        if isinstance(versions, dict) and versions.get(name, here) != here:
            print(f"note: {name} is {here} here, and was {versions[name]!r}")
    if all(then.get(key) == now[key] for key in ("code", "arithmetic")):
        return Tolerance(factor)
    print("note: the code, the libraries or the processor's rounding differ from the author's")
    searched = [
        name for name in now["models"] if name not in MODULES or model(name).needs != ("moments",)
    ]
    delicate = tuple(filter(_is_delicate, searched))
    fitted = tuple(name for name in searched if name not in delicate)
    for names, loose in ((fitted, FITTED_TOLERANCE), (delicate, DELICATE_TOLERANCE)):
        if names and loose > factor:
            print(f"note: so the tolerance is {loose:g} for {format_list(names)}")
    return Tolerance(factor, fitted, delicate)


def _explain(
    manifest: dict[str, Any], expected: Path, rerun: Path, differing: set[tuple[str, str]]
) -> None:
    versions = manifest.get("versions")
    release = str(versions.get("skewlab")) if isinstance(versions, dict) else ""
    if not re.fullmatch(r"\d{1,4}(\.\d{1,4})+", release) or release == version("skewlab"):
        return
    if corrections := applicable_corrections(release, expected, rerun, differing):
        print(f"These corrections since skewlab {release} apply (see CHANGELOG.md):")
        print("\n".join(f"  {each.title} ({each.release})" for each in corrections))
    print(f"The bundle was made with skewlab {release}: install that for the author's numbers.")


def reproduce(
    bundle: Path,
    folder: Path | None,
    tolerance: float,
    cores: int,
    trusted: bool = False,
    fetch: bool = False,
) -> bool:
    """Print how each table compares, and return whether all agree.

    With `fetch`, data that the bundle had to leave out is fetched first.
    """
    folder = _new_folder(bundle, folder)
    try:
        index = unpack_bundle(bundle, folder)
        study = _confined_study(index["config"], bundle, trusted)
        withheld_tables = restore_withheld(index, folder, fetch)
    except (InputError, OSError, KeyboardInterrupt):
        shutil.rmtree(folder)
        raise
    print(f"Rerunning the study '{study.name}' in {folder} ...", flush=True)
    _run(folder, study, cores)
    results = folder / "results" / study.name
    allowed = _tolerance(tolerance, index["manifest"], read_json(results / "manifest.json"))

    expected = {name.split("/")[1] for name in index["files"] if name.startswith("expected/")}
    # An optional table is compared only if the bundle has it: its release may have had none.
    tables = [
        name
        for name, table in COMPARED.items()
        if name in expected
        or (not table.optional and (results / name).exists() and name not in withheld_tables)
    ]
    differing: set[tuple[str, str]] = set()
    for table in tables:
        found = list(differences(folder / "expected", results, table, allowed))
        print(f"{table}: {'DIFFERS' if found else 'agrees'}")
        for difference in found[:_MAX_LINES]:
            print(f"  {difference.text}")
        if len(found) > _MAX_LINES:
            print(f"  and {len(found) - _MAX_LINES} more")
        differing.update((table, difference.column) for difference in found)
    for table in sorted(withheld_tables - expected):
        if (results / table).exists():
            print(f"{table}: not compared, as the bundle may not hold its quotes")
    outcome = (
        f"Not reproduced: {len(dict(differing))} of {len(tables)} tables differ"
        if differing
        else (f"Reproduced: all {len(tables)} tables agree")
    )
    print(f"{outcome}, at a tolerance of {tolerance:g} x (1 + |value|).")
    if differing:
        _explain(index["manifest"], folder / "expected", results, differing)
    print(f"The rerun's report is {results / 'report.html'}")
    return not differing
