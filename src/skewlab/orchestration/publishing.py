"""The step that finishes a study's results folder with its manifest."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from skewlab import tables
from skewlab.config.study import Study
from skewlab.models.base import Model
from skewlab.orchestration.job_list import read_csv_rows
from skewlab.results.manifest import build_manifest, join_warnings
from skewlab.steps import ALL_STEPS
from skewlab.steps.graph import plan_steps
from skewlab.steps.settings import Settings
from skewlab.storage import file_hashes, write_json
from skewlab.tables.io import write_table


def _remove_leftovers(folder: Path, settings: Settings) -> None:
    """Remove what earlier runs wrote for steps or partitions that the study no longer has."""
    needed = {step.name for step in plan_steps(ALL_STEPS, settings)}
    for step in ALL_STEPS:
        if step.name not in needed and not step.folder:
            published = (table.published_path for table in step.outputs if table.published)
            for path in (folder / name for name in (*published, *step.files.values())):
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    index = folder / tables.PARTITIONS.path
    live = tuple(row["partition"] for row in read_csv_rows(index)) if index.is_file() else ()
    for pattern in ("cache/*/part-*.parquet", "cache/jobs/*-part-*.json", "logs/*-part-*.log"):
        for path in folder.glob(pattern):
            if not path.stem.endswith(live):
                path.unlink()


def write_manifest(
    sources: pd.DataFrame,
    warnings: pd.DataFrame,
    panel: pd.DataFrame | None,
    dropped: pd.DataFrame | None,
    *,
    study: Study,
    models: Sequence[Model],
    result_files: Sequence[str],
    manifest: Path,
    warnings_file: Path,
) -> None:
    """Write the study's warnings, and then the manifest, which marks the study as finished.

    Parameters
    ----------
    sources, warnings
        The `tables.SOURCES` and `tables.WARNINGS` of all steps.
    panel, dropped
        A `tables.PANEL` and a `tables.DROPPED` table, unless the study has no chains.
    study, models
        The config and its models.
    result_files
        The study's published tables, whose hashes the manifest records.
    manifest, warnings_file
        The two files to write.
    """
    folder = manifest.parent
    _remove_leftovers(folder, Settings(study, {}, models))
    write_table(tables.WARNINGS, warnings_file, join_warnings(warnings))
    hashes = file_hashes([*(folder / name for name in result_files), warnings_file], folder)
    contents = build_manifest(sources, panel, dropped, study=study, models=models)
    write_json(manifest, contents | {"tables": hashes})
