"""The tables of earnings announcements, which only a study with the key `earnings` has."""

from skewlab.tables import base
from skewlab.tables.base import (
    KNOWN_IN_ADVANCE,
    NOT_FOR_PARTITIONS,
    OWN_DAYS,
    Table,
    boolean,
    date,
    integer,
    number,
    text,
)

_DATE = date("The day of the announcement.")
_DAYS = text("`announcement` for the first quote date after one, and else `ordinary`.")
_N = integer("The number of quotes.")

EARNINGS = Table(
    name="earnings",
    path="cache/earnings.parquet",
    description="The earnings dates, as their source lists them.",
    columns={
        "ticker": base.TICKER,
        "date": _DATE,
        "time": text("`before` the open or `after` the close; null if it is not stated."),
    },
    key=(),
    rows=KNOWN_IN_ADVANCE,
    published=False,
)

EARNINGS_CALENDAR = Table(
    name="earnings_calendar",
    path="details/earnings_calendar.parquet",
    description="Each listed announcement once, and the next date that each snapshot carries.",
    columns={
        **EARNINGS.columns,
        "estimated": boolean("The source calls the date an estimate."),
        "known_from": date("The quote date of the snapshot; null for a listed announcement."),
    },
    key=(),
    rows=KNOWN_IN_ADVANCE,
    published=True,
    optional=True,
    comparison="none",
)

EARNINGS_ERROR_SUMS = Table(
    name="earnings_error_sums",
    path="cache/earnings_errors/{partition}.parquet",
    description="The sums behind `EARNINGS_ERRORS`. A ticker without dates has `undated` days.",
    columns={
        "ticker": base.TICKER,
        "days": _DAYS,
        "gaps": integer("A bit for each core model that has no value for these rows."),
        "model": base.MODEL,
        "n": _N,
        "square_bp": number("The sum of their squared errors.", "squared basis points of spot"),
    },
    key=("ticker", "days", "gaps", "model"),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

ANNOUNCEMENT_VARIANCES = Table(
    name="announcement_variances",
    path="cache/announcement_variances/{partition}.parquet",
    description="The variance of one announcement, as estimated on each quote date.",
    columns={
        **base.DAY,
        "implied": number("From the day's term structure; null if that cannot tell."),
        "historical": number("From past announcements; null if there are too few."),
    },
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=False,
)

EARNINGS_ERRORS = Table(
    name="earnings_errors",
    path="earnings_errors.csv",
    description="Each model's error on announcement days and on others, for tickers with dates.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        "model": base.MODEL,
        "days": _DAYS,
        "n": _N,
        "rmse_bp": number("The root mean squared error.", "basis points of spot"),
    },
    key=("ticker", "model", "days"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

ANNOUNCEMENTS = Table(
    name="announcements",
    path="announcements.csv",
    description="The expected and realised move of each announcement that follows a quote date.",
    columns={
        "ticker": base.TICKER,
        "date": _DATE,
        "time": text("`before` the open or `after` the close, as stated or inferred."),
        "projected": boolean("The date is an estimate."),
        "quote_date": date("The last quote date before the announcement."),
        "implied_move": number(
            "The jump's standard deviation, from that day's options.", "decimal"
        ),
        "historical_move": number("The same from past announcements.", "decimal"),
        "realised_move": number("The log-return of the announcement day, once known.", "decimal"),
    },
    key=("ticker", "date"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)
