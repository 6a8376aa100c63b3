"""This module downloads daily bars, always up to today so that every later split is known."""

from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from skewlab.sources.yahoo import failures
from skewlab.sources.yahoo.bars import DIVIDEND_CURRENCY, is_valid_price
from skewlab.sources.yahoo.client import YahooClient
from skewlab.sources.yahoo.history import CURVE_SYMBOLS, HistoryMetadata

_DAY = timedelta(days=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CLOSE_DELAY = timedelta(minutes=30)  # closing auctions, and feeds that run 20 minutes late
_MAX_BAR_DELAY = timedelta(days=5)


@failures.catch_malformed_reply()
def pull_history(
    client: YahooClient, symbol: str, first: date
) -> tuple[HistoryMetadata, pd.DataFrame]:
    """Download a symbol's daily bars from `first` to today, and return them with their metadata."""

    def daily_bars() -> pd.DataFrame | None:
        from yfinance.exceptions import YFPricesMissingError

        # `end` is exclusive, and the exchange's date may be a day ahead of this one.
        end = datetime.now(UTC).date() + 2 * _DAY
        try:
            return client.ticker(symbol).history(
                start=str(first), end=str(end), auto_adjust=False, keepna=True
            )
        except YFPricesMissingError:
            return None

    def has_no_close(frame: pd.DataFrame | None) -> bool:
        is_close = pd.notna if symbol in CURVE_SYMBOLS else is_valid_price
        return frame is None or not is_close(frame["Close"]).any()

    frame, reply = client.call(symbol, daily_bars, is_empty=has_no_close)
    if frame is None or has_no_close(frame):
        raise failures.no_bars(symbol)
    result = reply.body["chart"]["result"][0]
    meta = result["meta"]
    zone = ZoneInfo(meta["exchangeTimezoneName"])
    last_trade = datetime.fromtimestamp(meta.get("regularMarketTime") or 0, zone)
    fetched_at = max(reply.time, last_trade).astimezone(zone)

    # The index is midnight at the exchange. An event announced for a later day has a row too,
    # though no price is adjusted for it yet.
    frame = frame[frame.index.date <= fetched_at.date()].sort_index()
    bars = frame.tz_localize(None).rename_axis("date").reset_index()
    currencies = _dividend_currencies(result, zone)
    bars[DIVIDEND_CURRENCY] = bars["date"].dt.date.map(lambda day: currencies.get(day, ""))
    listed = meta.get("firstTradeDate")
    close_dates = bars.loc[bars["Close"].notna(), "date"].dt.date
    traded_lately = fetched_at - last_trade < _MAX_BAR_DELAY
    metadata = HistoryMetadata(
        ticker=symbol,
        requested_from=first,
        first_close=close_dates.iloc[0],
        last_close=close_dates.iloc[-1],
        final_through=_final_through(meta, fetched_at),
        lagging=traded_lately and close_dates.iloc[-1] < last_trade.date(),
        currency=meta.get("currency") or "",
        timezone=zone.key,
        fetched_at=fetched_at,
        listed_on=_date_at(listed, zone) if listed else None,
    )
    return metadata, bars


def _date_at(unix_seconds: int, zone: ZoneInfo) -> date:
    """Convert a time to a date without `fromtimestamp`, which fails before 1970 on Windows."""
    return (_EPOCH + timedelta(seconds=unix_seconds)).astimezone(zone).date()


def _dividend_currencies(result: dict[str, Any], zone: ZoneInfo) -> dict[date, str]:
    """Return each dividend's currency by ex-date, which yfinance drops."""
    events = (result.get("events") or {}).get("dividends") or {}
    return {
        _date_at(event["date"], zone): str(event.get("currency") or "") for event in events.values()
    }


def _final_through(meta: dict[str, Any], now: datetime) -> date:
    """Return today at the exchange if its trading is over or there is none, else yesterday."""
    today = now.date()
    hours = meta.get("currentTradingPeriod", {}).get("regular")
    if hours is None:
        return today - _DAY
    opens, closes = (datetime.fromtimestamp(hours[key], now.tzinfo) for key in ("start", "end"))
    if closes.date() < today:  # Yahoo still shows an earlier day, so today may yet open
        over = today.weekday() >= 5
    else:
        over = opens.date() > today or now >= closes + _CLOSE_DELAY
    return today if over else today - _DAY
