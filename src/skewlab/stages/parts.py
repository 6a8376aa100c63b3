"""Tables kept between runs in parts of one ticker and month, and renewed a day at a time.

Each file's metadata maps its days to a key: a fingerprint of everything that the day's rows were
computed from. Snakemake deletes a rule's outputs before it runs, so parts are not outputs; the
rule's record names them.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skewlab.errors import InputError
from skewlab.storage import replacing

Days = Mapping[str, list[str]]  # by part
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
    wanted = np.isin(frame["date"].to_numpy(), np.array(days, dtype="datetime64[D]"))
    return frame if wanted.all() else frame[wanted].reset_index(drop=True)


def _stored_keys(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(pq.read_schema(path).metadata[_KEYS]))
    except (OSError, pa.ArrowException):
        return {}


def read_parts(folder: Path, names: Sequence[str]) -> pd.DataFrame:
    return pd.concat((read_table(folder / f"{name}.parquet") for name in names), ignore_index=True)


def read_days(cache: Path, rule: str, days: Days) -> pd.DataFrame:
    """The rows of the given days of the given parts."""
    tables = (on_days(read_table(part_path(cache, rule, part)), days[part]) for part in days)
    return pd.concat(tables, ignore_index=True)


def refresh(
    cache: Path,
    rule: str,
    keys: Mapping[str, Mapping[str, str]],
    compute: Callable[[Days], Sequence[pd.DataFrame]],
    tables: Sequence[str] = ("",),
) -> int:
    """Bring one ticker's parts to `keys`, computing only days whose key is new; count those days.

    `compute` is called at most once, and returns a frame for each of `tables`.
    """
    fresh, stale = {}, {}
    for part, wanted in keys.items():
        stored = [_stored_keys(part_path(cache, rule, part, table)) for table in tables]
        if any(days != wanted for days in stored):
            fresh[part] = [day for day in wanted if all(s.get(day) == wanted[day] for s in stored)]
            if len(fresh[part]) < len(wanted):
                stale[part] = [day for day in wanted if day not in fresh[part]]
    computed = compute(stale) if stale else ()
    for part, (index, table) in product(fresh, enumerate(tables)):
        path = part_path(cache, rule, part, table)
        pieces = [on_days(read_table(path), fresh[part])] if fresh[part] else []
        pieces += [on_days(computed[index], stale[part])] if part in stale else []
        write_table(path, pd.concat(pieces).sort_values("date", kind="stable"), keys[part])
    return sum(map(len, stale.values()))
