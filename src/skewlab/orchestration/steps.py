"""The steps that only the workflow has, as they deal in files."""

import os
import shutil
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.cleaning.panel import count_dropped_rows
from skewlab.config.reading import Reading
from skewlab.frames import write_table
from skewlab.ingest.chains import ChainSummary, read_chains
from skewlab.ingest.fetching import fetch_snapshots
from skewlab.ingest.files import ChainSource
from skewlab.models.base import Model
from skewlab.orchestration.jobs import Job
from skewlab.orchestration.seals import check_lineage
from skewlab.results.manifest import build_manifest
from skewlab.sources.locations import SNAPSHOTS
from skewlab.sources.tables import CHAIN, conform
from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.storage import atomic_write, file_hashes, write_json

_ROW_GROUP = 2**15  # a partition reads only the groups that hold its tickers and dates


def snapshots(job: Job) -> dict[str, pd.DataFrame]:
    # Listed first, so that a pull that lands during this job is new to the next run.
    archive = set(list_snapshots(SNAPSHOTS, job.study.tickers or []))
    found = fetch_snapshots(**job.study.model_dump(include={"tickers", "start", "end", "offline"}))
    archive.update(map(Path, found.pulls["path"].dropna()))
    return found._asdict() | {"archive": pd.DataFrame({"path": sorted(archive)})}


def chains(
    job: Job, pulls: pd.DataFrame | None, *, columns: dict[str, str], reading: Reading
) -> ChainSummary:
    files = [ChainSource(Path(path), facts) for path, facts, _ in job.step["batch"]]
    schema = pa.Schema.from_pandas(conform(pd.DataFrame(), CHAIN), False).remove_metadata()
    with atomic_write(job.outputs["chain"]) as draft, pq.ParquetWriter(draft, schema) as writer:

        def keep(piece: pd.DataFrame) -> None:
            piece = piece.sort_values("date", kind="stable")
            writer.write_table(pa.Table.from_pandas(piece, schema, False), _ROW_GROUP)

        found = read_chains(files, pulls, keep, columns=columns, reading=reading)
    return found._replace(counts=found.counts.assign(batch=int(job.outputs["chain"].stem)))


def collect(
    job: Job, counts: pd.DataFrame, dropped: pd.DataFrame, panel: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    for name in ("prices", "fits"):
        job.outputs[name].mkdir(exist_ok=True)
        for part in job.inputs[name]:
            try:
                os.link(part, job.outputs[name] / part.name)
            except OSError:
                shutil.copy2(part, job.outputs[name])
    live = set(job.table("partitions")["partition"])
    for part in job.inputs["partitions"][0].parent.glob("*/part-*.parquet"):
        if part.stem not in live:
            part.unlink()
    priced = sum(pq.read_metadata(part).num_rows for part in job.inputs["prices"])
    return {"dropped": count_dropped_rows(counts, dropped, panel, priced)}


def manifest(
    job: Job,
    sources: pd.DataFrame,
    warnings: pd.DataFrame,
    panel: pd.DataFrame,
    dropped: pd.DataFrame,
    *,
    models: list[Model],
) -> None:
    folder, tables = job.outputs["manifest"].parent, job.inputs["tables"]
    check_lineage(folder, tables, job.current)
    write_table(job.outputs["warnings"], warnings)
    facts: dict[str, Any] = build_manifest(sources, panel, dropped, study=job.study, models=models)
    facts["tables"] = file_hashes([*tables, job.outputs["warnings"]], folder)
    write_json(job.outputs["manifest"], facts)
