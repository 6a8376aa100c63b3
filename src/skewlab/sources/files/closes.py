"""Daily closes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.layout.closes import closes_layout
from skewlab.sources.files.layout.naming import Names
from skewlab.sources.files.layout.vocabulary import INDEX_NAMES, SHARES_SERIES, SIGNED_CLOSES
from skewlab.sources.files.opening import Columns, ReadingLike, Request, Source
from skewlab.sources.files.table.base import Piece, Table
from skewlab.sources.files.values.columns import Values
from skewlab.sources.tables import CLOSES, conform
from skewlab.tickers import ticker_key


def read_closes(
    path: Source | Sequence[str | Path],
    *,
    ticker: str | None = None,
    columns: Columns = None,
    reading: ReadingLike = None,
) -> pd.DataFrame:
    """Every close in a file or DataFrame, oldest first, with the columns of `tables.CLOSES`.

    A column `ticker` follows where the file names tickers, and the argument selects one of them.
    Empty closes and repeated dates are returned as they are. Where the file has only adjusted
    closes, they stand in both columns and `attrs["adjusted_only"]` is true.
    Several paths, such as a file for each day, are read as one table.
    """
    paths = path if isinstance(path, list | tuple) else [path]
    requests = (Request.checked(each, columns, reading) for each in paths)
    return closes_of([ClosesReader(it.table_of("closes"), it) for it in requests], ticker)


def closes_of(readers: list["ClosesReader"], ticker: str | None) -> pd.DataFrame:
    if not readers:
        raise InputError("The list of closes files is empty. Check the glob that made it.")
    name = readers[0].table.name + (" and the other files" if len(readers) > 1 else "")
    closes = pd.concat(reader.rows(ticker).assign(file=i) for i, reader in enumerate(readers))
    if closes.empty:
        raise _absent(
            name, ticker, sorted({it for reader in readers for it in reader.tickers} - {""})
        )
    order = [column for column in ("date", "ticker") if column in closes]
    closes = closes.sort_values(order, kind="stable", ignore_index=True)
    if "ticker" not in closes:
        _check_one_security(name, closes)
    elif "series" in closes:
        is_share = closes["series"] == SHARES_SERIES
        has_share = is_share.groupby([closes["date"], closes["ticker"]], dropna=False)
        closes = closes[is_share | ~has_share.transform("any")]
    if "price_factor" in closes:
        closes = _with_price_factor(closes)
    adjusted_only = not closes["is_raw"].all()
    closes = closes.assign(adj_close=closes.get("adj_close", closes["close"]))
    if "split" in closes:
        closes["split"] = closes["split"].fillna(1)
    named = {"ticker": "str"} if "ticker" in closes and closes["ticker"].notna().any() else {}
    closes = conform(closes, CLOSES | named)
    closes.attrs["adjusted_only"] = adjusted_only
    return closes


def _check_one_security(name: str, closes: pd.DataFrame) -> None:
    if "security" in closes and closes["security"].nunique() > 1:
        raise InputError(
            f"{name} holds several securities and no tickers. "
            "Export it again with the ticker column."
        )
    if closes["file"].any() and (closes.groupby("date")["close"].nunique() > 1).mean() > 0.5:
        raise InputError(
            f"{name} have different closes for the same days, and name no tickers. For a file per "
            "ticker, write a path with {ticker} in it, such as 'closes/{ticker}.csv'."
        )


class ClosesReader:
    def __init__(self, table: Table, request: Request) -> None:
        if not table.sample:
            raise table.no_rows()
        self.table = table
        self.layout = closes_layout(table, request.columns)
        self.values = Values(table, request.reading)
        self.tickers = set(self.layout.by_ticker)  # those seen in looking for one

    def rows(self, ticker: str | None) -> pd.DataFrame:
        frames = self._side_by_side(ticker) if self.layout.by_ticker else self._stacked(ticker)
        if not frames:
            return pd.DataFrame()
        rows = pd.concat(frames, ignore_index=True)
        is_raw = "close" in rows and all("close" in it for it in self.layout.by_ticker.values())
        return rows.assign(close=rows.get("close", rows.get("adj_close")), is_raw=is_raw)

    def _side_by_side(self, ticker: str | None) -> list[pd.DataFrame]:
        chosen = {
            name: names for name, names in self.layout.by_ticker.items() if _matches(name, ticker)
        }
        if not chosen:
            return []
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
        frames = []
        for piece in self.table.pieces(names.values()):
            if "ticker" in names and self.table.keys[names["ticker"]] == "indexname":
                piece = piece.respelled(names["ticker"], _index_ticker)
            if ticker and "ticker" in names:
                written = self.values.each(piece, names["ticker"], str, "str")
                self.tickers.update(written.unique())
                same = [name for name in written.unique() if name and _matches(name, ticker)]
                piece = piece.where(np.asarray(written.isin(same)))
                if not len(piece):
                    continue
            frame = self._prices(piece, names).assign(date=self.values.dates(piece, names["date"]))
            if "ticker" in names:
                frame["ticker"] = self.values.tickers(piece, names["ticker"])
            for name in names.keys() & {"security", "series"}:
                frame[name] = self.values.each(piece, names[name], str, "str")
            frames.append(frame)
        return self._stacked(None) if ticker and self.tickers == {""} else frames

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


def _absent(name: str, ticker: str | None, present: list[str]) -> InputError:
    more = f" and {len(present) - 20} more" if len(present) > 20 else ""
    return InputError(
        f"{name} has no closes of {ticker}. It has: {', '.join(present[:20])}{more}. "
        f"Point `closes` at a file that has {ticker}, or correct the ticker."
    )


def _index_ticker(name: str) -> str:
    return INDEX_NAMES.get(ticker_key(name), ticker_key(name)[:24])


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
