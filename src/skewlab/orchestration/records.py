"""The record that each job leaves: what it was made from, and the hashes of what it wrote.

Snakemake trusts any output that is new enough, and notices a changed setting only while it has the
job's metadata. The records lie with the results, so they still tell after `--drop-metadata`, after
`--touch`, and in a copy of the folder.
"""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from skewlab.orchestration.job_list import JobKey, read_csv_rows
from skewlab.orchestration.plan import Plan
from skewlab.references import load_function
from skewlab.sources.registry import provider_for
from skewlab.storage import file_hashes, file_sha256, read_json, require_closed, write_json

_RECORDS = "cache/jobs"
# Users may work on these, so an edit is no reason to make them again.
_EDITABLE = ("report.html", "figures", "tables", "case_study.xlsx")


def _read_record(path: Path) -> dict[str, Any] | None:
    try:
        record = read_json(path)
        return {key: record[key] for key in ("outputs", "fingerprint", "stored_files")}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _all_records(folder: Path) -> Iterator[dict[str, Any]]:
    return filter(None, map(_read_record, sorted(folder.glob(f"{_RECORDS}/*.json"))))


def record_path(folder: Path, job: str) -> Path:
    """Return where the record of the job with this name lies."""
    return folder / _RECORDS / f"{job}.json"


def write_job_record(
    folder: Path,
    job: str,
    outputs: Iterable[Path],
    fingerprint: dict[str, Any],
    stored_files: list[str],
) -> None:
    """Record a finished job. `stored_files` are those that a fetch chose among."""
    hashes = {path.relative_to(folder).as_posix(): file_hashes([path], folder) for path in outputs}
    record = {"outputs": hashes, "fingerprint": fingerprint, "stored_files": stored_files}
    write_json(record_path(folder, job), record)


def list_stored_files(key: str, setting: Any, tickers: list[str] | None) -> list[str] | None:
    """List the files that the fetch of `key` chooses among, if its source keeps track of them."""
    if lister := provider_for(key, setting).list_stored:
        return sorted(path.as_posix() for path in load_function(lister)(tickers or []))
    return None


def _fetch_reason(plan: Plan, job: JobKey, folder: Path, record: dict[str, Any]) -> str | None:
    path, key = folder / job.step.writes["pulls"].path, job.step.fetches
    pulls = read_csv_rows(path) if path.is_file() else []
    if any(row.get("failure") or row.get("unsettled") == "yes" for row in pulls):
        return "the last fetch was incomplete"
    due = {datetime.fromisoformat(row["unsettled"]) for row in pulls if row.get("unsettled")}
    if due and min(due) <= datetime.now(UTC):
        return "the source may have a newer day"
    hashes = {row["path"]: row["sha256"] for row in pulls if row.get("path")}
    stored = list_stored_files(key, plan.settings[key], plan.study.tickers)
    if file_hashes(map(Path, hashes)) != hashes or stored not in (None, record["stored_files"]):
        return "the stored data changed"
    return None


def reason_to_rerun(
    plan: Plan, job: JobKey, folder: Path, fingerprint: dict[str, Any]
) -> str | None:
    """Say why a job's outputs no longer fit the study, or return None if they do."""
    record = _read_record(record_path(folder, job.name))
    if record is None:
        return "they have not run yet"
    then = record["fingerprint"]
    if then["code"] != fingerprint["code"]:
        return "skewlab's code or libraries changed"
    settings = fingerprint["settings"]
    keys = [*settings, *then["settings"]]
    if changed := [key for key in keys if then["settings"].get(key) != settings.get(key)]:
        return _SETTING_NAMES.get(changed[0], f"'{changed[0]}' or its files") + " changed"
    if then["inputs"] != fingerprint["inputs"]:
        return INPUTS_CHANGE
    return _fetch_reason(plan, job, folder, record) if job.step.fetches else None


INPUTS_CHANGE = "their inputs change"
_SETTING_NAMES = {"study": "the config", "fitted_models": "'models' or its files"}


def _altered_outputs(
    folder: Path, record: dict[str, Any], editable: bool = False
) -> Iterator[tuple[Path, list[str]]]:
    """Yield each output that is not as it was written, and its files that are new or differ."""
    for name, expected in record["outputs"].items():
        if (name in _EDITABLE) != editable:
            continue
        if (found := file_hashes([folder / name], folder)) != expected:
            yield folder / name, [file for file in found if found[file] != expected.get(file)]


def has_altered_outputs(folder: Path, job: JobKey) -> bool:
    """Return whether a table that the job wrote is missing, edited or damaged."""
    record = _read_record(record_path(folder, job.name))
    return bool(record and any(_altered_outputs(folder, record)))


def _records_of_release_0_2(folder: Path) -> Iterator[dict[str, Any]]:
    """Yield and remove the old records, whose paths start at the study folder."""
    for path in sorted(folder.glob("cache/seals/*.json")):
        try:
            outputs = read_json(path)["outputs"]
            yield {
                "outputs": {
                    os.path.relpath(name, folder): {
                        Path(os.path.relpath(file, folder)).as_posix(): sha256
                        for file, sha256 in hashes.items()
                    }
                    for name, hashes in outputs.items()
                    if Path(name).is_relative_to(folder)
                }
            }
        except (OSError, ValueError, KeyError, TypeError):
            pass
        path.unlink()


def withdraw_altered_outputs(folder: Path) -> Iterator[str]:
    """Move each edited or damaged table to `changed/`, so that Snakemake makes it again.

    The unaltered rest of a folder such as `prices/` is deleted. It yields a warning for each
    file that it moves, and does nothing until those are iterated.
    """
    aside = folder / "changed" / time.strftime("%Y%m%dT%H%M%S")
    for record in (*_records_of_release_0_2(folder), *_all_records(folder)):
        for output, files in _altered_outputs(folder, record):
            require_closed([output])
            for file in files:
                (aside / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(folder / file, aside / file)
                yield f"{folder / file} was not as the study wrote it, and is now in {aside}."
            shutil.rmtree(output, ignore_errors=True)


def back_up_edited_files(folder: Path) -> Iterator[str]:
    """Copy each report, figure or workbook that the user has edited, as this run may replace it.

    It yields a warning for each new copy.
    """
    for record in _all_records(folder):
        for _, files in _altered_outputs(folder, record, editable=True):
            for file in files:
                copy = folder / "changed" / file_sha256(folder / file)[:12] / file
                if not copy.exists():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy2(folder / file, copy)
                    yield f"{folder / file} was edited, and may be replaced now. A copy is {copy}."


def reset_future_times(folder: Path) -> None:
    """Date files that lie in the future to now, as Snakemake would trust them over any change."""
    now = time.time()
    for path in folder.rglob("*"):
        if path.exists() and path.stat().st_mtime > now + 1:
            os.utime(path, (now, now))
