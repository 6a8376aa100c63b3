"""This module finds the quotes that allow a static arbitrage against other strikes.

A put's price rises with the strike, by no more than the strike does, and is convex. A call's does
the same as the strike falls. Quotes agree if one such curve passes within the tolerance of each.
A *run* is the calls, or the puts, of one slice.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.models.base import Array

Index = np.ndarray

_MIN_TOLERANCE = 1e-4  # of the strike, for prices that are rounded
# A close has no spread, and its neighbours last traded at other times.
_CLOSE_TOLERANCE = (0.1, 5e-4)  # of the price, and of the strike
_MAX_SPREAD_RATIO = 4  # to the neighbours' spread; a wider quote gets no extra tolerance
_MAX_BATCH_CELLS = 2**20  # in one batch of the exact search


class _Points(NamedTuple):
    """Price intervals, sorted by run and `x`."""

    run: Index
    x: Array  # the strike, negative for a call
    low: Array
    high: Array
    weight: Array  # the gain from keeping the point: just under 1, to break ties

    def take(self, rows: Index) -> "_Points":
        """Select rows by position."""
        return _Points(*(field[rows] for field in self))


def _inner(run: Index) -> Index:
    return np.flatnonzero(run[:-2] == run[2:]) + 1


def _chord(x: Array, y: Array, left: Index, at: Index, right: Index) -> Array:
    return y[left] + (y[right] - y[left]) * (x[at] - x[left]) / (x[right] - x[left])


def _points(run: Index, x: Array, price: Array, spread: Array) -> _Points:
    edge = np.diff(run, prepend=-1, append=-1) != 0
    beside = np.fmin(
        np.where(edge[:-1], np.nan, np.roll(spread, 1)),
        np.where(edge[1:], np.nan, np.roll(spread, -1)),
    )
    of_close = _CLOSE_TOLERANCE[0] * price + _CLOSE_TOLERANCE[1] * np.abs(x)
    tolerance = np.fmin(spread, np.maximum(_MAX_SPREAD_RATIO * beside, of_close))
    tolerance = np.where(spread > 0, np.maximum(tolerance, _MIN_TOLERANCE * np.abs(x)), of_close)
    at, bump = _inner(run), np.zeros_like(x)
    bump[at] = np.abs(price[at] - _chord(x, price, at - 1, at, at + 1)) / np.abs(x[at])
    weight = 1 - 1e-4 * bump / (bump + 0.01)
    return _Points(run, x, price - tolerance, price + tolerance, weight)


def _excess(points: _Points) -> tuple[Array, Index, Index]:
    """Measure how far each point lies above the highest valid curve under its run's upper limits.

    Also return the two points that hold the curve down there.
    """
    run, x, low, high, _ = points
    every = np.arange(len(x))
    # Of its corners, the first is the lowest point, and the last is where the slope reaches 1.
    ends = pd.DataFrame({"first": high, "last": high - x}).groupby(run).transform("idxmin")
    first, last = ends.to_numpy().T
    corners = np.flatnonzero((every >= first) & (every <= last))
    while True:
        at = _inner(run[corners])
        left, middle, right = corners[at - 1], corners[at], corners[at + 1]
        concave = high[middle] > _chord(x, high, left, middle, right)
        if not concave.any():
            break
        corners = np.delete(corners, at[concave])
    within = np.clip(every, first, last)
    left = corners[np.searchsorted(corners, within, side="right") - 1]
    right = corners[np.searchsorted(corners, within)]
    curve, between = high[left] + np.maximum(x - x[left], 0), np.flatnonzero(left < right)
    curve[between] = _chord(x, high, left[between], between, right[between])
    return low - curve, left, right


def _best_curves(x: Array, low: Array, high: Array, weight: Array) -> np.ndarray:
    """Find the curve that meets the most points, by dynamic programming, and mark those points.

    A row is a run, padded with NaN. The curve's corners can be taken to lie on upper limits.
    """
    runs, size = np.arange(len(x)), x.shape[1]
    order = np.arange(size)
    with np.errstate(all="ignore"):
        width = x[:, None, :] - x[:, :, None]
        least, slope = ((y[:, None, :] - high[:, :, None]) / width for y in (low, high))
    # Row i is a piece that starts at point i. The last column leaves the run with a slope of 1.
    pieces = np.concatenate([slope, np.ones_like(x)[..., None]], axis=2)
    score, source = np.full(pieces.shape, -np.inf), np.zeros(pieces.shape, int)

    def meets_flat(level: Array) -> np.ndarray:
        return (low <= level) & (level <= high)

    for i in order:
        out = pieces[:, i, i + 1 :, None]
        flat = np.where(meets_flat(high[:, i, None]), weight, 0)[:, : i + 1].cumsum(axis=1)[:, -1:]
        arriving = np.concatenate([score[:, :i, i], flat], axis=1)[:, None]
        bends = np.concatenate([slope[:, :i, i], np.zeros_like(flat)], axis=1)[:, None] <= out
        options = np.where(bends & (out <= 1), arriving, -np.inf)
        met = (least[:, i, None, i + 1 :] <= out) & (out <= slope[:, i, None, i + 1 :])
        met &= np.tri(size - i, size - i - 1, dtype=bool)
        gained = np.where(met, weight[:, None, i + 1 :], 0).sum(axis=2)
        # Rounded, so that the padding cannot decide a tie.
        score[:, i, i + 1 :] = (options.max(axis=2) + gained).round(10)
        source[:, i, i + 1 :] = options.argmax(axis=2)

    kept = np.zeros(x.shape, bool)
    start, end = score[:, :, size].argmax(axis=1), np.full(len(x), size)
    while (going := start < end).any():
        out = pieces[runs, start, end][:, None]
        met = (least[runs, start] <= out) & (out <= slope[runs, start])
        kept |= met & (order > start[:, None]) & (order <= end[:, None])
        start, end = np.where(going, source[runs, start, end], start), start
    return kept | (meets_flat(high[runs, start][:, None]) & (order <= start[:, None]))


def _largest_consistent_set(points: _Points) -> np.ndarray:
    _, starts, sizes = np.unique(points.run, return_index=True, return_counts=True)
    kept, widths = np.zeros(len(points.x), bool), -(-sizes // 6) * 6
    for width in np.unique(widths):
        runs = np.flatnonzero(widths == width)
        for some in np.array_split(
            runs, min(len(runs), 1 + len(runs) * width**2 // _MAX_BATCH_CELLS)
        ):
            real = np.arange(width) < sizes[some, None]
            at = (starts[some, None] + np.arange(width)) * real
            fields = (np.where(real, field[at], np.nan) for field in points[1:])
            kept[at[real]] = _best_curves(*fields)[real]
    return kept


def _smallest_removal(points: _Points) -> np.ndarray:
    """Mark the fewest points without which each run is consistent.

    The exact search is cubic, so it sees only the points caught in a contradiction. If dropping its
    choice fixes the whole run, then no smaller set could.
    """
    kept, suspect = np.ones(len(points.x), bool), np.zeros(len(points.x), bool)
    rows, most = np.arange(len(points.x)), 2
    while len(rows):
        some = points.take(rows)
        excess, left, right = _excess(some)
        # Rounding can leave a contradiction among points that the search has already passed.
        known = suspect[rows] & suspect[rows[left]] & suspect[rows[right]]
        above = np.flatnonzero((excess > 0) & ~known)
        rank = pd.Series(-excess[above]).groupby(some.run[above]).rank("first").to_numpy()
        worst = above[rank <= most]
        suspect[rows[np.concatenate([worst, left[worst], right[worst]])]] = True
        open_runs = np.isin(points.run, some.run[worst])
        searched = np.flatnonzero(suspect & open_runs)
        kept[searched] = _largest_consistent_set(points.take(searched))
        rows, most = np.flatnonzero(kept & open_runs), 2 * most
    return ~kept


def inconsistent_quotes(rows: pd.DataFrame) -> np.ndarray:
    """Return a mask of the fewest quotes without which the rest are consistent.

    If that is half of a run or more, the whole run is marked.
    """
    call = (rows["kind"] == "call").to_numpy()
    run, x = 2 * rows["slice"].to_numpy() + call, np.where(call, -1, 1) * rows["strike"].to_numpy()
    order = np.lexsort((x, run))
    price, spread = rows["quote"].to_numpy(), rows["spread"].to_numpy()
    dropped = np.zeros(len(rows), bool)
    if len(rows):
        dropped[order] = _smallest_removal(
            _points(run[order], x[order], price[order], spread[order])
        )
    return dropped | (2 * np.bincount(run, dropped) >= np.bincount(run))[run]
