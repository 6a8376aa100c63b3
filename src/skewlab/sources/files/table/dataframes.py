"""Read a pandas DataFrame as a table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from skewlab.sources.files.layout.vocabulary import header_key
from skewlab.sources.files.table.arrow_columns import BATCH_ROWS, sample_rows, to_floats_or_text
from skewlab.sources.files.table.base import SAMPLE_ROWS, Batch, Row, Table
from skewlab.sources.files.table.cells import clean_cell

_TICKER_LEVELS = ("ticker", "tickers", "symbol", "symbols")


@dataclass(kw_only=True)
class FrameTable(Table):
    """This table reads its rows from the columns of a DataFrame."""

    series: list[pd.Series]

    def batches(self, columns: Iterable[int]) -> Iterator[Batch]:
        """Yield the given columns of every row, in order."""
        wanted, count = sorted(set(columns)), len(self.series[0])
        for start in range(0, count, BATCH_ROWS):
            stop = min(start + BATCH_ROWS, count)
            cells = {
                index: to_floats_or_text(self, _arrow(self.series[index].iloc[start:stop]), index)
                for index in wanted
            }
            yield Batch(1 + np.arange(start, stop), cells)


def frame_table(frame: pd.DataFrame | pd.Series, name: str, title: str, form: str) -> FrameTable:
    """Wrap a DataFrame as a table. A meaningful index comes first; empty columns are dropped."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if len(frame):
        frame = frame.loc[:, frame.notna().any().to_numpy()]
    header, tickers = _header_rows(frame.columns)
    levels = [
        level
        for level in map(frame.index.get_level_values, range(frame.index.nlevels))
        if level.name not in header
        and (level.name is not None or not pd.api.types.is_numeric_dtype(level))
    ]
    series = [*map(pd.Series, levels), *(column for _, column in frame.items())]
    return FrameTable(
        name=name,
        title=title,
        form=form,
        header=[*(_label(level.name) for level in levels), *header],
        below=[["Ticker", *([""] * len(levels) + tickers)[1:]]] if tickers else [],
        sample=sample_rows([_arrow(column.iloc[:SAMPLE_ROWS]) for column in series]),
        line_word="row",
        series=series,
    )


def _header_rows(columns: pd.Index) -> tuple[Row, Row]:
    """Return the headers, and the ticker of each where a column level holds tickers."""
    is_ticker = [header_key(str(name)) in _TICKER_LEVELS for name in columns.names]
    if is_ticker not in ([False, True], [True, False]):
        return list(map(_label, columns)), []
    pairs = [pair[::-1] if is_ticker[0] else pair for pair in columns]
    # `reset_index` puts `Date` on the upper level, whichever that is.
    pairs = [pair if pair[0] else pair[::-1] for pair in pairs]
    return [_label(field) for field, _ in pairs], [_label(ticker) for _, ticker in pairs]


def _label(name: object) -> str:
    if isinstance(name, tuple):
        parts = tuple(str(part) for part in name if part != "")
        name = parts[0] if len(parts) == 1 else parts
    return "" if name is None else clean_cell(str(name))


def _arrow(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.astype("str")
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # cells of several types
        cells = pa.array(column.astype("str"), from_pandas=True)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
