"""What a reviewer needs to get the same numbers: config, versions, inputs and tables' hashes."""

import json
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.cleaning.warning_groups import merge_ticker_warnings
from skewlab.config.study import Study
from skewlab.errors import InputError
from skewlab.estimation.fingerprint import arithmetic_fingerprint
from skewlab.frames import warnings_table
from skewlab.models.base import Model
from skewlab.shipped import code_fingerprint
from skewlab.sources.provenance import failed_tickers, file_record
from skewlab.storage import file_hashes, read_json
from skewlab.tables import PUBLISHED

FORMAT = 1
_FILE_FIELDS = ["role", "ticker", "path", "sha256", "facts"]
_LIBRARIES = (
    *("skewlab", "snakemake", "numpy", "scipy", "pandas", "pyarrow"),
    *("exchange_calendars", "matplotlib", "yfinance", "qmoms"),
)


def _inputs(sources: pd.DataFrame, study: Study) -> list[dict[str, Any]]:
    rows = sources.dropna(subset="path")[_FILE_FIELDS].drop_duplicates().to_dict("records")
    files = [{key: value for key, value in row.items() if pd.notna(value)} for row in rows]
    for file in files:
        if "facts" in file:
            file["facts"] = json.loads(file["facts"])
    return files + [
        file_record("model_files", Path(path).expanduser()) for path in study.model_files
    ]


def join_warnings(warnings: pd.DataFrame) -> pd.DataFrame:
    """Make the study's `tables.WARNINGS` table from those of all its steps."""
    return warnings_table(merge_ticker_warnings(warnings["message"]))


def build_manifest(
    sources: pd.DataFrame,
    panel: pd.DataFrame | None,
    dropped: pd.DataFrame | None,
    *,
    study: Study,
    models: Sequence[Model],
) -> dict[str, Any]:
    """Describe a study: its config, versions and inputs, and how many rows were priced."""
    priced = 0 if panel is None else int(panel["n"][panel["priced"]].sum())
    lost = 0 if dropped is None else int(dropped["n"].sum())
    times = sources.dropna(subset="quote_time")
    return {
        "format": FORMAT,
        "config": study.model_dump(mode="json") | {"models": [each.name for each in models]},
        "holdout": None if panel is None else panel["holdout"].iloc[0],
        "models": {
            each.name: {"label": each.label, "summary": each.summary, "family": each.family}
            for each in models
        },
        "versions": {"python": platform.python_version()}
        | {library: version(library) for library in _LIBRARIES},
        "code": code_fingerprint(),
        "arithmetic": arithmetic_fingerprint(),
        "inputs": _inputs(sources, study),
        "quote_times": dict(zip(times["ticker"], times["quote_time"], strict=True)),
        "rows": {"read": priced + lost, "priced": priced, "dropped": lost},
        "failed_tickers": failed_tickers(sources[sources["role"].isin(["chains", "closes"])]),
    }


def read_manifest(folder: Path) -> dict[str, Any]:
    """Read the manifest of a finished study, and check each table against its hash."""
    path = folder / "manifest.json"
    if not path.is_file():
        raise InputError(f"{folder} holds no finished study. Check the path, or run the study.")
    try:
        manifest = dict(read_json(path))
        expected = dict(manifest["tables"])
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path} is damaged, or older than 0.2. Run the study again.") from None
    found = file_hashes({folder / Path(name).parts[0] for name in expected}, folder)
    for name in sorted(expected.keys() | found.keys()):
        if found.get(name) != expected.get(name):
            fault = "missing" if name not in found else "not as the study wrote it"
            raise InputError(f"{folder / name} is {fault}. Run the study again.")
    return manifest


def table_files(folder: Path, manifest: dict[str, Any]) -> dict[str, list[Path]]:
    """List the files of each published table that the study has, by the table's name."""
    names = {table.published_path: name for name, table in PUBLISHED.items()}
    files: dict[str, list[Path]] = {}
    for file in sorted(manifest["tables"]):
        if name := names.get(file) or names.get(file.split("/")[0]):
            files.setdefault(name, []).append(folder / file)
    return files
