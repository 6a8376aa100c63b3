"""Choose each ticker's trading calendar, and the number of returns in its year."""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import split_by_ticker, warnings_table
from skewlab.models.base import TRADING_DAYS
from skewlab.sources.closes import repeats_previous_close
from skewlab.sources.sessions import (
    WEEKDAYS,
    Days,
    as_days,
    calendar_code,
    is_session,
    schedule,
    sessions_between,
)
from skewlab.tickers import EVERY_DAY, NEW_YORK, home_exchange, ticker_key

__all__ = [
    "CalendarSetting",
    "Calendars",
    "sessions_between",
    "stated_calendar",
    "ticker_calendars",
    "unknown_holidays",
]

CalendarSetting = str | dict[str, str] | None  # the config's `calendar`

# Tried in turn on closes that name no exchange. Seoul's takes seconds to build, so it is not.
_CANDIDATES = (NEW_YORK, "XSHG", "XBOM", "XTAI", "XHKG", "XTKS", "XLON", "XETR", "XTSE", "XASX")
_MIN_CLOSES, _MAX_CLOSES = 60, 500
_MIN_HOLIDAYS = 2
_MIN_AGREEMENT = 0.8  # exchanges hold special sessions, and files lack days


class Calendars(NamedTuple):
    """This result holds each ticker's calendar, and the warnings about the choice."""

    calendars: pd.DataFrame  # `ticker, calendar, days_per_year`
    warnings: pd.DataFrame


def _has_weekends(dates: pd.Series) -> bool:
    """Of a full week's closes, two in seven are on a weekend; of a six-day week's, one in six."""
    return bool((dates.dt.day_of_week > 4).mean() > 0.23)


def _follows_calendar(calendar: str, weekdays: Days, absent: np.ndarray, idle: np.ndarray) -> bool:
    """Tell whether the closes pause on the calendar's holidays, and on few other days."""
    known = weekdays <= schedule(calendar).last
    weekdays, absent, idle = weekdays[known], absent[known], idle[known]
    holiday = ~is_session(calendar, weekdays)
    breaks = absent & ~np.r_[False, absent][:-1]
    return bool(
        holiday.any()
        and idle[holiday].mean() >= _MIN_AGREEMENT
        and (breaks & ~holiday).sum() <= holiday.sum()
    )


def _detect_calendar(closes: pd.DataFrame) -> str:
    """Return the calendar on whose holidays the closes are missing or unchanged."""
    days = as_days(closes["date"])
    weekdays = np.arange(days[0], days[-1])
    weekdays = weekdays[np.is_busday(weekdays)]
    absent = ~np.isin(weekdays, days)
    idle = absent | np.isin(weekdays, days[repeats_previous_close(closes)])
    if idle.sum() < _MIN_HOLIDAYS:
        return WEEKDAYS
    candidates = _CANDIDATES if absent.sum() >= _MIN_HOLIDAYS else _CANDIDATES[:1]
    return next(
        (code for code in candidates if _follows_calendar(code, weekdays, absent, idle)), WEEKDAYS
    )


def stated_calendar(ticker: str, exchange: str, calendar: CalendarSetting) -> str:
    """Return the calendar that the config, the chain's exchange or the ticker names, else ""."""
    if isinstance(calendar, dict):
        calendar = {ticker_key(name): code for name, code in calendar.items()}.get(
            ticker_key(ticker)
        )
    if calendar:
        return calendar_code(calendar)
    with suppress(InputError):  # a file may name an exchange that has no calendar
        if exchange:
            return calendar_code(exchange)
    return home_exchange(ticker)


def unknown_holidays(calendar: str, last_day: np.datetime64) -> str:
    """Return a sentence that says so if `last_day` is past the calendar's holidays, else ""."""
    if calendar == WEEKDAYS or not last_day > (end := schedule(calendar).last):
        return ""
    return (
        f"the holidays of the calendar {calendar} are known only up to {end}, so later holidays "
        "count as trading days. A newer release of exchange_calendars may have them."
    )


def _choose_calendar(closes: pd.DataFrame, stated: str) -> tuple[str, str]:
    """Return the calendar and any warning. The closes decide whether a week has weekends."""
    if not _has_weekends(closes["date"]):
        if stated != EVERY_DAY:
            return stated or _detect_calendar(closes), ""
        return WEEKDAYS, (
            f"the market trades every day, but the closes leave out weekends, so a year has "
            f"{TRADING_DAYS} returns and not 365. Give every day's close."
        )
    if stated == EVERY_DAY:
        return stated, ""
    remedy = (
        f"The calendar {stated} has none: remove those rows, or set `calendar: {EVERY_DAY}`."
        if stated
        else f"If the market trades every day, set `calendar: {EVERY_DAY}`; else remove those rows."
    )
    return EVERY_DAY, f"the closes include weekends, so a year has 365 returns. {remedy}"


def ticker_calendars(
    closes: pd.DataFrame, days: pd.DataFrame, *, calendar: CalendarSetting
) -> Calendars:
    """Choose each ticker's trading calendar.

    The config's `calendar` comes first, then the chain's exchange, then the ticker's home exchange,
    and last the calendar whose holidays the closes follow.
    """
    days_by_ticker, tickers_by_warning, rows = split_by_ticker(days), defaultdict(list), []
    if isinstance(calendar, dict):
        studied = set(map(ticker_key, days_by_ticker))
        for ticker in calendar:
            if ticker_key(ticker) not in studied:
                tickers_by_warning["`calendar` names it, but the study does not."].append(ticker)
        calendar = {ticker_key(ticker): calendar_code(code) for ticker, code in calendar.items()}
    elif calendar:
        calendar = calendar_code(calendar)
    for ticker, history in split_by_ticker(closes).items():
        quoted = days_by_ticker[ticker]
        # Later closes have no say, so that adding them changes no earlier price.
        known = max(history["date"].searchsorted(quoted["date"].min(), side="right"), _MIN_CLOSES)
        stated = stated_calendar(ticker, quoted["exchange"].fillna("").max(), calendar)
        code, warning = _choose_calendar(history.head(known).tail(_MAX_CLOSES), stated)
        rows.append((ticker, code, 365 if code == EVERY_DAY else TRADING_DAYS))
        for text in filter(None, [warning, unknown_holidays(code, as_days(quoted["date"]).max())]):
            tickers_by_warning[text].append(ticker)
    return Calendars(
        pd.DataFrame(rows, columns=["ticker", "calendar", "days_per_year"]),
        warnings_table(
            f"{format_list(tickers)}: {warning}" for warning, tickers in tickers_by_warning.items()
        ),
    )
