"""Tables kept between runs in parts of one ticker and month, and renewed a day at a time.

Each file's metadata maps its days to a key: a fingerprint of everything that the day's rows were
computed from. Snakemake deletes a rule's outputs before it runs, so parts are not outputs; the
rule's record names them.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.stages.job import Job
from skewlab.storage import replacing

_KEYS = b"skewlab.days"


def part_path(cache: Path, rule: str, part: str, table: str = "") -> Path:
    return cache / rule / table / f"{part}.parquet"


def read_table(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    try:
        with pq.ParquetFile(path) as file:
            return file.read(columns).to_pandas()
    except (OSError, pa.ArrowException):
        raise InputError(
            f"{path} is missing or damaged. Run snakemake with --forceall to rebuild it."
        ) from None


def write_table(path: Path, frame: pd.DataFrame, keys: Mapping[str, str] | None = None) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    table = table.replace_schema_metadata({_KEYS: json.dumps(keys)} if keys else None)
    with replacing(path) as draft:
        pq.write_table(table, draft)


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    with replacing(path) as draft:
        frame.to_csv(draft, index=False, lineterminator="\n")


def on_days(frame: pd.DataFrame, days: Sequence[str]) -> pd.DataFrame:
    return frame[frame["date"].isin(pd.to_datetime(list(days)))].reset_index(drop=True)


def _stored_keys(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(pq.read_schema(path).metadata[_KEYS]))
    except (OSError, pa.ArrowException):
        return {}


def refresh(
    paths: Sequence[Path],
    keys: Mapping[str, str],
    compute: Callable[[list[str]], Sequence[pd.DataFrame]],
) -> int:
    """Bring a part's tables to `keys`, computing only days whose key is new; count those days."""
    stored = [_stored_keys(path) for path in paths]
    if all(days == keys for days in stored):
        return 0
    fresh = [day for day, key in keys.items() if all(days.get(day) == key for days in stored)]
    stale = [day for day in keys if day not in fresh]
    computed = compute(stale) if stale else None
    for index, path in enumerate(paths):
        pieces = [on_days(read_table(path), fresh)] if fresh else []
        pieces += [computed[index]] if computed else []
        write_table(path, pd.concat(pieces).sort_values("date", kind="stable"), keys)
    return len(stale)


def own_parts(job: Job, parts: Mapping[str, dict]) -> list[str]:
    """This shard's parts. The largest are dealt first, each to the shard with the fewest rows."""
    index, count = job.shard
    size = {name: sum(day["n"] for day in part["days"].values()) for name, part in parts.items()}
    loads, mine = [0] * count, []
    for name in sorted(size, key=lambda name: (-size[name], name)):
        lightest = loads.index(min(loads))
        loads[lightest] += size[name]
        if lightest == index:
            mine.append(name)
    return sorted(mine)
