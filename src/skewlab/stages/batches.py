"""Grouping parts into batches of a useful size, and dealing those to the shards.

No result depends on either: each slice and each day is computed as it would be alone.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

_ROWS = 8000  # below this, the fixed cost of each table and array operation dominates


class Batch(NamedTuple):
    ticker: str
    parts: list[str]
    rows: int


def batches(parts: Mapping[str, Mapping[str, Any]]) -> list[Batch]:
    """Runs of one ticker's months. Each of `parts` has its `ticker` and its number of rows, `n`."""
    found: list[Batch] = []
    for name in sorted(parts, key=lambda name: (parts[name]["ticker"], name)):
        batch = Batch(parts[name]["ticker"], [name], parts[name]["n"])
        if found and found[-1].ticker == batch.ticker and found[-1].rows + batch.rows <= _ROWS:
            earlier = found.pop()
            batch = Batch(batch.ticker, earlier.parts + batch.parts, earlier.rows + batch.rows)
        found.append(batch)
    return found


def own_batches(parts: Mapping[str, Mapping[str, Any]], shard: tuple[int, int]) -> list[Batch]:
    """The largest batches are dealt first, each to the shard with the fewest rows."""
    index, count = shard
    loads, mine = [0] * count, []
    for batch in sorted(batches(parts), key=lambda batch: -batch.rows):
        lightest = loads.index(min(loads))
        loads[lightest] += batch.rows
        if lightest == index:
            mine.append(batch)
    return mine
