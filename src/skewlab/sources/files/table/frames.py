"""The table of a pandas DataFrame."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from skewlab.sources.files.layout.vocabulary import key
from skewlab.sources.files.table.base import SAMPLE_ROWS, Piece, Row, Table
from skewlab.sources.files.table.cells import tidy
from skewlab.sources.files.table.typed import PIECE_ROWS, plain_cells, sample_rows

_TICKER_LEVELS = ("ticker", "tickers", "symbol", "symbols")


@dataclass(kw_only=True)
class FrameTable(Table):
    series: list[pd.Series]

    def pieces(self, columns: Iterable[int]) -> Iterator[Piece]:
        wanted, count = sorted(set(columns)), len(self.series[0])
        for start in range(0, count, PIECE_ROWS):
            stop = min(start + PIECE_ROWS, count)
            cells = {
                index: plain_cells(self, _arrow(self.series[index].iloc[start:stop]), index)
                for index in wanted
            }
            yield Piece(1 + np.arange(start, stop), cells)


def frame_table(frame: pd.DataFrame | pd.Series, name: str, title: str, form: str) -> FrameTable:
    """The index comes first, unless it only counts the rows. An empty column is as none."""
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
    """The headers, and the ticker under each where a level holds them, as yfinance's does."""
    is_ticker = [key(str(name)) in _TICKER_LEVELS for name in columns.names]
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
    return "" if name is None else tidy(str(name))


def _arrow(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.astype("str")
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # cells of several types
        cells = pa.array(column.astype("str"), from_pandas=True)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
