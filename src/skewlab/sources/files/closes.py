"""Read daily closes from files or a DataFrame."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.files.layout.closes import closes_layout
from skewlab.sources.files.layout.matching import ColumnMap
from skewlab.sources.files.layout.sheets import ticker_in_sheet_name
from skewlab.sources.files.layout.vocabulary import INDEX_NAMES, SHARES_SERIES, SIGNED_CLOSES
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.values.days import series_dates
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.tables import CLOSES, conform
from skewlab.tickers import clean_ticker, home_exchange, ticker_key


def read_closes(
    path: Source | Sequence[str | Path],
    *,
    ticker: str | None = None,
    columns: Columns = None,
    reading: ReadingLike = None,
) -> pd.DataFrame:
    """Read daily closes from a file, several files or a DataFrame.

    Parameters
    ----------
    path
        A file or DataFrame, or a list of files (such as one for each day) to read as one table.
    ticker
        The ticker to select, where the file holds several.
    columns
        A mapping from skewlab's column names to the file's headers, for unrecognised ones.
    reading
        The settings of the config key `reading`, which resolve what the file leaves ambiguous.

    Returns
    -------
    A `tables.CLOSES` table, oldest first, with a column `ticker` if the file names tickers.
    Empty or non-positive closes and repeated dates are kept. If the file has only adjusted closes,
    they fill both price columns and `attrs["adjusted_only"]` is true.
    """
    paths = path if isinstance(path, list | tuple) else [path]
    requests = (ReadRequest.create(each, columns, reading) for each in paths)
    return combine_closes([reader for it in requests for reader in _readers(it)], ticker)


def _readers(request: ReadRequest) -> list["ClosesReader"]:
    """Return a reader for each sheet if each is named after a ticker, else for the only table."""
    tables, renamed = request.tables_of_kind("closes"), request.reading.values.get("ticker", {})
    tickers = [renamed.get(it.title) or ticker_in_sheet_name(it, True) for it in tables]
    if len(tables) > 1 and all(tickers) and len(set(tickers)) == len(tables):
        return [ClosesReader(it, request, name) for it, name in zip(tables, tickers, strict=True)]
    return [ClosesReader(request.only_table(tables, "closes"), request)]


def combine_closes(readers: list["ClosesReader"], ticker: str | None) -> pd.DataFrame:
    """Join the closes of several tables into one `tables.CLOSES` table, oldest first."""
    if not readers:
        raise InputError("The list of closes files is empty. Check the glob that made it.")
    name = readers[0].table.name + (" and the other files" if len(readers) > 1 else "")
    closes = pd.concat(reader.rows(ticker).assign(file=i) for i, reader in enumerate(readers))
    if closes.empty:
        raise _ticker_not_found_error(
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
    """This class reads one table of closes."""

    def __init__(self, table: Table, request: ReadRequest, sheet_ticker: str | None = None) -> None:
        if not table.sample:
            raise table.no_rows_error()
        self.table = table
        self.layout = closes_layout(table, request.columns)
        self.parser = ColumnParser(table, request.reading)
        is_unnamed = not self.layout.by_ticker and "ticker" not in self.layout.shared
        self.sheet_ticker = clean_ticker(sheet_ticker) if sheet_ticker and is_unnamed else None
        self.tickers = set(self.layout.by_ticker)  # those seen in looking for one

    def rows(self, ticker: str | None) -> pd.DataFrame:
        """Return the rows of `ticker`, or of every ticker if it is None."""
        if self.sheet_ticker and not _matches(self.sheet_ticker, ticker):
            self.tickers.add(self.sheet_ticker)
            return pd.DataFrame()
        frames = self._side_by_side(ticker) if self.layout.by_ticker else self._stacked(ticker)
        if not frames:
            return pd.DataFrame()
        rows = pd.concat(frames, ignore_index=True)
        is_raw = "close" in rows and all("close" in it for it in self.layout.by_ticker.values())
        # yfinance's `history` adjusts its close for dividends, and then has no adjusted close.
        is_raw &= "adj_close" in rows or "stocksplits" not in self.table.keys
        if self.sheet_ticker:
            rows["ticker"] = self.sheet_ticker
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
        for batch in self.table.batches(wanted):
            dates = {
                calendar: series_dates(self.parser, batch, date, name)
                for calendar, name in {home_exchange(name): name for name in chosen}.items()
            }
            for name, names in chosen.items():
                frame = self._prices(batch, names)
                frame = frame.assign(date=dates[home_exchange(name)], ticker=name)
                # Beside tickers that have both closes, one may have a single kind.
                for have, lack in (("close", "adj_close"), ("adj_close", "close")):
                    if lack not in frame:
                        frame[lack] = frame[have]
                frames.append(frame)
        return frames

    def _stacked(self, ticker: str | None) -> list[pd.DataFrame]:
        names = self.layout.shared
        frames = []
        for batch in self.table.batches(names.values()):
            if "ticker" in names and self.table.keys[names["ticker"]] == "indexname":
                batch = batch.map_text(names["ticker"], _index_ticker)
            if ticker and "ticker" in names:
                written = self.parser.map_distinct(batch, names["ticker"], str, "str")
                self.tickers.update(written.unique())
                same = [name for name in written.unique() if name and _matches(name, ticker)]
                batch = batch.filter(np.asarray(written.isin(same)))
                if not len(batch):
                    continue
            frame = self._prices(batch, names)
            if "ticker" in names:
                frame["ticker"] = self.parser.tickers(batch, names["ticker"])
            tickers = frame.get("ticker", self.sheet_ticker or str(ticker or ""))
            frame["date"] = series_dates(self.parser, batch, names["date"], tickers)
            for name in names.keys() & {"security", "series"}:
                frame[name] = self.parser.map_distinct(batch, names[name], str, "str")
            frames.append(frame)
        return self._stacked(None) if ticker and self.tickers == {""} else frames

    def _prices(self, batch: Batch, names: ColumnMap) -> pd.DataFrame:
        prices_by_name: dict[str, np.ndarray] = {
            name: self._closes(batch, names[name])
            for name in ("close", "adj_close")
            if name in names
        }
        if "dividend" in names:
            prices_by_name["dividend"] = np.nan_to_num(
                self.parser.numbers(batch, names["dividend"])
            )
        for name, neutral in (("split", 1.0), ("price_factor", np.nan)):
            if name in names:
                numbers = self.parser.numbers(batch, names[name])
                prices_by_name[name] = np.where(numbers > 0, numbers, neutral)
        return pd.DataFrame(prices_by_name)

    def _closes(self, batch: Batch, column: int) -> np.ndarray:
        prices = self.parser.numbers(batch, column)
        if self.table.keys[column] in SIGNED_CLOSES:
            return np.where(prices == 0, np.nan, np.abs(prices))
        return prices


def _ticker_not_found_error(name: str, ticker: str | None, present: list[str]) -> InputError:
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
    """Derive splits and adjusted closes from CRSP's or Compustat's cumulative price factor."""
    owner = closes.get("security", closes.get("ticker", pd.Series("", closes.index)))
    factor = closes["price_factor"].groupby(owner, dropna=False).ffill()
    factor = factor.groupby(owner, dropna=False).bfill().fillna(1.0)
    split = (factor.groupby(owner, dropna=False).shift() / factor).fillna(1.0)
    if "adj_close" not in closes:
        closes = closes.assign(adj_close=closes["close"] / factor)
    return closes.assign(split=split)
