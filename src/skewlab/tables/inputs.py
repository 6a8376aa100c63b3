"""The tables that hold a study's raw data, and those that every step can add to."""

from dataclasses import replace
from functools import cache

from skewlab.tables import base
from skewlab.tables.base import (
    KNOWN_IN_ADVANCE,
    NOT_FOR_PARTITIONS,
    OWN_DAYS,
    WEEK_BEFORE,
    WHOLE_PAST,
    Table,
    boolean,
    date,
    integer,
    number,
    prose,
    text,
)

WARNINGS = Table(
    name="warnings",
    path="warnings.csv",
    description="Every warning about the study's data.",
    columns={"message": prose("The warning.")},
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    comparison="none",
)

SOURCES = Table(
    name="sources",
    path="cache/sources.csv",
    description="The files that were read, and the tickers that could not be fetched.",
    columns={
        "role": text("The config key that the file serves, such as `chains`."),
        "ticker": text("The ticker, where the file serves only one."),
        "path": text("The file. It is null for a ticker that failed."),
        "sha256": text("The file's hash."),
        "facts": text("What the config says of the file, as JSON."),
        "quote_time": text("The time of the ticker's latest quotes, where the source gives it."),
        "failure": text("Why the ticker could not be fetched."),
        "unsettled": text("`yes` if the next run should ask again, or the time from which to."),
    },
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

DROPPED = Table(
    name="dropped",
    path="dropped.csv",
    description="The rows of the chains that were not priced, counted by reason.",
    columns={
        "ticker": base.TICKER,
        "reason": text("The first reason that applied."),
        "n": integer("The number of rows."),
    },
    key=("ticker", "reason"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
)


@cache
def warnings_of(job: str) -> Table:
    """Declare the piece of `WARNINGS` that a job writes."""
    return WARNINGS.piece(f"cache/warnings/{job}.csv")


@cache
def sources_of(job: str) -> Table:
    """Declare the piece of `SOURCES` that lists the files that a job read."""
    return SOURCES.piece(f"cache/sources/{job}.csv")


@cache
def pulls_of(job: str) -> Table:
    """Declare the table of stored files that a fetch chose. It has the columns of `SOURCES`."""
    return replace(SOURCES.piece(f"cache/pulls/{job}.csv"), piece_of=None)


_EXERCISE = text("`european` or `american`, where the source says.", default="")
_EXCHANGE = text("A calendar's code, such as XTAI or 24/7, where the source says.", default="")

CHAIN = Table(
    name="chain",
    path="cache/chains/{batch}.parquet",
    description="Every row of the option chains, as read.",
    columns={
        **base.DAY,
        "expiry": base.EXPIRY,
        "kind": base.KIND,
        "strike": base.STRIKE,
        "bid": number("The bid.", "currency"),
        "ask": number("The ask.", "currency"),
        "spot": number("The price of the underlying.", "currency"),
        "price": number("The one price of a source that has no bids and asks.", "currency"),
        "forward": number("The source's own forward.", "currency"),
        "root": base.ROOT,
        "adjusted": boolean("The source marks the contract as non-standard.", default=False),
        "volume": number("The day's trading.", "contracts"),
        "contract_size": number("The size of a contract.", "units of the underlying"),
        "exercise": _EXERCISE,
        "settlement": text("`am` or `pm`, where the source says.", default=""),
        "exchange": _EXCHANGE,
        "discount": number("The discount factor in prices that were converted from a coin."),
        "quote_time": date("When the quote was taken, in UTC."),
        "expiry_time": date("When the contract expires, in UTC."),
        "last_price": number("The price of the contract's last trade.", "currency"),
        "last_trade_date": date("The trading day of that trade."),
    },
    key=(),
    rows=WEEK_BEFORE,
    published=False,
)

DAY_SUMMARY_COLUMNS = {
    **base.DAY,
    "n": integer("The number of rows in the chain."),
    "hash": base.Column("uint64", "The sum of those rows' hashes."),
    "spot": number("The chain's own spot, if it has one.", "currency"),
    "exercise": _EXERCISE,
    "exchange": _EXCHANGE,
}

CHAIN_COUNTS = Table(
    name="chain_counts",
    path="cache/counts/{batch}.parquet",
    description="A summary of each ticker's day in each piece of the chains.",
    columns=DAY_SUMMARY_COLUMNS | {"batch": integer("The batch of files that holds the rows.")},
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)
CHAIN_SOURCES = sources_of("chains-{batch}")

SELECTED_DAYS = Table(
    name="selected_days",
    path="cache/selection.parquet",
    description="The tickers and quote dates that the config selects from the chains.",
    columns=DAY_SUMMARY_COLUMNS,
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=False,
)
DROPPED_BY_SELECTION = DROPPED.piece("cache/dropped/selection.parquet")

CLOSES = Table(
    name="closes",
    path="cache/closes.parquet",
    description="Each ticker's daily closes.",
    columns={
        "date": date("The trading day."),
        "close": number("The close as it was on the day.", "currency"),
        "adj_close": number("The close, adjusted for splits and dividends.", "currency"),
        "dividend": number("The dividend that went ex that day; null if unknown.", "currency"),
        "split": number("New shares for each old one, where `close` jumps.", default=1.0),
        "ticker": base.TICKER,
    },
    key=("ticker", "date"),
    rows=WHOLE_PAST,
    published=False,
)

RATE_CURVES = Table(
    name="rate_curves",
    path="cache/curves.parquet",
    description="The interest-rate curve as it was known on each quote date.",
    columns={
        "date": base.QUOTE_DATE,
        "years": number("The maturity of the rate.", "years"),
        "rate": base.RATE,
    },
    key=("date", "years"),
    rows=WEEK_BEFORE,
    published=False,
)

DIVIDENDS = Table(
    name="dividends",
    path="cache/dividends.parquet",
    description="The announced cash dividends.",
    columns={
        "ticker": base.TICKER,
        "date": date("The ex-dividend date."),
        "amount": number("The dividend per share.", "currency"),
    },
    key=(),
    rows=KNOWN_IN_ADVANCE,
    published=False,
)
