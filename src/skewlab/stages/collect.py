"""Join the shards of prices and fits into their result folders, and account for every row."""

import csv
import shutil
from collections import Counter, defaultdict

from skewlab.errors import InputError
from skewlab.market import reasons
from skewlab.stages.job import Job, Record
from skewlab.storage import replacing


def _dropped(job: Job, parts: Record) -> list[tuple[str, str, int]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for stage in ("chains", "panel"):
        for ticker, by_reason in job.record(stage)["dropped"].items():
            counts[ticker].update(by_reason)
    for part in parts.values():
        counts[part["ticker"]][reasons.SHORT_HISTORY] += part["short_history"]
    return [
        (ticker, reason, n)
        for ticker in sorted(counts)
        for reason, n in sorted(counts[ticker].items())
        if n
    ]


def run(job: Job) -> Record:
    parts = dict(sorted(item for shard in job.records("prices") for item in shard["parts"].items()))
    dropped = _dropped(job, parts)
    parts = {name: part for name, part in parts.items() if part["dates"]}
    if not parts:
        raise InputError(
            "closes: the history is too short on every day that has quotes left. "
            "Give earlier closes, or lower window."
        )
    rows = {
        "read": job.record("chains")["rows_read"],
        "priced": sum(part["n"] for part in parts.values()),
        "dropped": sum(n for _, _, n in dropped),
    }
    if rows["read"] != rows["priced"] + rows["dropped"]:
        raise RuntimeError(f"rows were lost or counted twice: {rows}")

    fitted = job.record("panel")["parts"] if job.settings["fitted"] else {}
    for table, names in (("prices", parts), ("fits", fitted)):
        job.outputs[table].mkdir(parents=True, exist_ok=True)
        for name in names:
            shutil.copy2(job.cache / table / f"{name}.parquet", job.outputs[table])
    with replacing(job.outputs["dropped"]) as draft, draft.open("w", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([("ticker", "reason", "n"), *dropped])
    return {"parts": parts, "rows": rows}
