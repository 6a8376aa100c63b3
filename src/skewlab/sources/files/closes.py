"""Daily closes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.layout.closes import closes_layout
from skewlab.sources.files.layout.naming import Names
from skewlab.sources.files.layout.vocabulary import SIGNED_CLOSES
from skewlab.sources.files.opening import Columns, ReadingLike, Request, Source
from skewlab.sources.files.table.base import Piece, Table
from skewlab.sources.files.values.columns import Values
from skewlab.sources.tables import CLOSES, conform
from skewlab.tickers import ticker_key


def read_closes(
    path: Source,
    *,
    ticker: str | None = None,
    columns: Columns = None,
    reading: ReadingLike = None,
) -> pd.DataFrame:
    """Every close in a file or DataFrame, oldest first, with the columns of `tables.CLOSES`.

    A column `ticker` follows where the file names tickers, and the argument selects one of them.
    Empty closes and repeated dates are returned as they are. Where the file has only adjusted
    closes, they stand in both columns and `attrs["adjusted_only"]` is true.
    """
    request = Request.checked(path, columns, reading)
    return ClosesReader(request.table_of("closes"), request).read(ticker)


class ClosesReader:
    def __init__(self, table: Table, request: Request) -> None:
        if not table.sample:
            raise table.no_rows()
        self.table = table
        self.layout = closes_layout(table, request.columns)
        self.values = Values(table, request.reading)

    def read(self, ticker: str | None) -> pd.DataFrame:
        frames = self._side_by_side(ticker) if self.layout.by_ticker else self._stacked(ticker)
        closes = pd.concat(frames, ignore_index=True)
        closes = closes.sort_values(
            [name for name in ("date", "ticker") if name in closes],
            kind="stable",
            ignore_index=True,
        )
        if "security" in closes and "ticker" not in closes and closes["security"].nunique() > 1:
            raise InputError(
                f"{self.table.name} holds several securities and no tickers. "
                "Export it again with the ticker column."
            )
        if "price_factor" in closes:
            closes = _with_price_factor(closes)
        adjusted_only = "close" not in closes or not all(
            "close" in names for names in self.layout.by_ticker.values()
        )
        closes = closes.assign(
            close=closes.get("close", closes.get("adj_close")),
            adj_close=closes.get("adj_close", closes.get("close")),
        )
        named = {"ticker": "str"} if "ticker" in closes and closes["ticker"].notna().any() else {}
        closes = conform(closes, CLOSES | named)
        closes.attrs["adjusted_only"] = adjusted_only
        return closes

    def _side_by_side(self, ticker: str | None) -> list[pd.DataFrame]:
        chosen = {
            name: names for name, names in self.layout.by_ticker.items() if _matches(name, ticker)
        }
        if not chosen:
            raise self._absent(ticker, self.layout.by_ticker)
        date = self.layout.shared["date"]
        wanted = [date, *(column for names in chosen.values() for column in names.values())]
        frames = []
        for piece in self.table.pieces(wanted):
            dates = self.values.dates(piece, date)
            for name, names in chosen.items():
                frame = self._prices(piece, names).assign(date=dates, ticker=name)
                # Beside tickers that have both closes, one may have a single kind.
                for have, lack in (("close", "adj_close"), ("adj_close", "close")):
                    if lack not in frame:
                        frame[lack] = frame[have]
                frames.append(frame)
        return frames

    def _stacked(self, ticker: str | None) -> list[pd.DataFrame]:
        names = self.layout.shared
        frames, seen = [], set()
        for piece in self.table.pieces(names.values()):
            if ticker and "ticker" in names:
                written = self.values.each(piece, names["ticker"], str, "str")
                seen.update(written.unique())
                same = [name for name in written.unique() if name and _matches(name, ticker)]
                piece = piece.where(np.asarray(written.isin(same)))
                if not len(piece):
                    continue
            frame = self._prices(piece, names).assign(date=self.values.dates(piece, names["date"]))
            if "ticker" in names:
                frame["ticker"] = self.values.tickers(piece, names["ticker"])
            if "security" in names:
                frame["security"] = self.values.each(piece, names["security"], str, "str")
            frames.append(frame)
        if seen == {""}:
            return self._stacked(None)
        if not frames:
            raise self._absent(ticker, sorted(seen - {""}))
        return frames

    def _prices(self, piece: Piece, names: Names) -> pd.DataFrame:
        found: dict[str, np.ndarray] = {
            name: self._positive(piece, names[name])
            for name in ("close", "adj_close")
            if name in names
        }
        if "dividend" in names:
            found["dividend"] = np.nan_to_num(self.values.numbers(piece, names["dividend"]))
        for name, neutral in (("split", 1.0), ("price_factor", np.nan)):
            if name in names:
                numbers = self.values.numbers(piece, names[name])
                found[name] = np.where(numbers > 0, numbers, neutral)
        return pd.DataFrame(found)

    def _positive(self, piece: Piece, column: int) -> np.ndarray:
        prices = self.values.numbers(piece, column)
        if self.table.keys[column] in SIGNED_CLOSES:
            return np.where(prices == 0, np.nan, np.abs(prices))
        if (prices <= 0).any():
            row = int(np.argmax(prices <= 0))
            raise self.table.fault(
                piece.lines[row],
                f"a close of {prices[row]:g} is zero or negative, and has no log-return. "
                "Correct the cell, or empty it.",
                column,
            )
        return prices

    def _absent(self, ticker: str | None, present: Iterable[str]) -> InputError:
        names = list(present)
        listed = ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")
        return InputError(
            f"{self.table.name} has no closes of {ticker}. It has: {listed}. "
            f"Point `closes` at a file that has {ticker}, or correct the ticker."
        )


def _matches(name: str, ticker: str | None) -> bool:
    return not ticker or ticker_key(name) == ticker_key(str(ticker))


def _with_price_factor(closes: pd.DataFrame) -> pd.DataFrame:
    """CRSP's and Compustat's raw close, over their cumulative factor, is adjusted for splits."""
    owner = closes.get("security", closes.get("ticker", pd.Series("", closes.index)))
    factor = closes["price_factor"].groupby(owner, dropna=False).ffill()
    factor = factor.groupby(owner, dropna=False).bfill().fillna(1.0)
    split = (factor.groupby(owner, dropna=False).shift() / factor).fillna(1.0)
    if "adj_close" not in closes:
        closes = closes.assign(adj_close=closes["close"] / factor)
    return closes.assign(split=split)
