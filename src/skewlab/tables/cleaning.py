"""The tables between the raw data and the quotes that are priced."""

from skewlab.tables import base
from skewlab.tables.base import (
    OWN_DAYS,
    WEEK_BEFORE,
    WHOLE_PAST,
    Table,
    boolean,
    date,
    integer,
    number,
    number_list,
    text,
)
from skewlab.tables.inputs import DAY_SUMMARY_COLUMNS, DROPPED

_FETCHED = boolean("The ticker has closes.")
_TRADED = boolean("It has a close on this day.")

TRADING_DAYS = Table(
    name="trading_days",
    path="cache/days.parquet",
    description="The selected days, with what the closes and dividends say of each.",
    columns=DAY_SUMMARY_COLUMNS
    | {
        "close": number("The day's close.", "currency"),
        "previous_close": number("The close before, net of a split or dividend since.", "currency"),
        "traded": _TRADED,
        "volatility": number("A robust estimate of volatility up to the day.", "decimal per year"),
        "knows_dividends": boolean("The dividends to come are announced or can be projected."),
        "ex_days": number_list("The time to each coming ex-dividend date.", "days"),
        "dividend_cash": number_list("The announced amount of each dividend.", "currency"),
        "dividend_share": number_list("The projected amount of each.", "share of spot"),
        "dividend_yield": number("The config's continuous yield.", "decimal per year"),
        "market": text("The code of the market's calendar, if it is known.", default=""),
        "fetched": _FETCHED,
        "carried": boolean("The underlying can be held, so its forward is tied to its spot."),
        "american": boolean("The exercise style of a contract that states none."),
        "style_forced": boolean("The config sets that style for every contract."),
    },
    key=("ticker", "date"),
    rows=WEEK_BEFORE,
    published=False,
)

RETURNS = Table(
    name="returns",
    path="details/returns.parquet",
    description="Each ticker's daily log-returns, oldest first.",
    columns={
        "date": date("The day on which the return ends."),
        "log_return": number("The log-return since the close before."),
        "ticker": base.TICKER,
    },
    key=("ticker", "date"),
    rows=WHOLE_PAST,
    published=True,
    comparison="none",
)

MOMENTS = Table(
    name="moments",
    path="moments.csv",
    description="The moments of the window of daily log-returns that ends on each quote date.",
    columns={
        **base.DAY,
        "n_returns": integer("The number of returns in the window."),
        "mean_return": number("Their mean.", "per day"),
        "volatility": number("Their standard deviation, annualised.", "decimal per year"),
        "skewness": number("Their sample skewness, as a spreadsheet's SKEW."),
        "excess_kurtosis": number("Their sample excess kurtosis, as a spreadsheet's KURT."),
        "calendar": text("The code of the ticker's trading calendar."),
        "days_per_year": integer("The number of returns in a year."),
    },
    more_columns=number(
        "With `earnings`: `n_announcements` in the window, and `volatility_ex_earnings` and "
        "`skewness_ex_earnings` of its other days."
    ),
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=True,
)

_CONTRACT_KEY = ("ticker", "date", "expiry", "root", "kind", "strike")
_PRICED_CONTRACT = {
    **base.DAY,
    "expiry": base.EXPIRY,
    "kind": base.KIND,
    "strike": base.STRIKE,
    "spot": number("The price of the underlying.", "currency"),
    "forward": number("The forward price for the expiry.", "currency"),
    "rate": base.RATE,
    "years": base.YEARS,
    "bid": number("The bid, as quoted.", "currency"),
    "ask": number("The ask, as quoted.", "currency"),
    "market": number("The market price, less any premium for early exercise.", "currency"),
    "root": base.ROOT,
}

QUOTES = Table(
    name="quotes",
    path="cache/quotes/{partition}.parquet",
    description="The quotes that pass the filters, sorted by expiry and strike.",
    columns=_PRICED_CONTRACT
    | {
        "forward_source": text("How the forward was found."),
        "early_exercise": number("The premium for early exercise that was taken off.", "currency"),
        "doubtful": boolean("The forward shows a dividend other than those known."),
        "flag": text(
            "Why a quote kept by `filters.bad_quotes: keep` is bad; else empty.", default=""
        ),
        "trade_age_days": number("The age of the last trade, if that is the market price.", "days"),
    },
    key=_CONTRACT_KEY,
    rows=WEEK_BEFORE,
    published=False,
)

VALID_QUOTES = Table(
    name="valid_quotes",
    path="cache/valid_quotes/{partition}.parquet",
    description="The quotes that are free of arbitrage, before the filters on kind and strike.",
    columns=_PRICED_CONTRACT | {"quote": number("The price as it was quoted.", "currency")},
    key=_CONTRACT_KEY,
    rows=OWN_DAYS,
    published=False,
)
DROPPED_BY_CLEANING = DROPPED.piece("cache/dropped/{partition}.parquet")

CLEANING_SUMMARY = Table(
    name="cleaning_summary",
    path="cache/summary/{partition}.parquet",
    description="What cleaning found on each ticker's day.",
    columns={
        **base.DAY,
        "fetched": _FETCHED,
        "traded": _TRADED,
        "from_source": integer("Kept quotes whose forward is the source's own."),
        "from_parity": integer("Those whose forward comes from put-call parity."),
        "from_carry": integer("Those whose forward comes from other expiries or earlier days."),
        "from_yield": integer("Those whose forward comes from `dividend_yield`."),
        "from_dividends": integer("Those whose forward comes from the spot and dividends."),
        "from_spot": integer("Those whose forward assumes no dividends."),
        "doubtful": integer("Those whose forward shows an unknown dividend."),
        "no_volume": integer("Those to which `filters.min_volume` could not apply."),
        "flagged": integer("Those that have a `flag`."),
        "old_trades": integer("Those whose market price is a trade of an earlier day."),
        "american": boolean("The day has American quotes."),
        "n": integer("The number of quotes kept."),
        "spot_is_close": boolean("The chain's spot agrees with the close."),
        "scale": text("What was found of the units of spot, strikes and prices.", default=""),
        "factor": number("The ratio between those units."),
        "gap": number("The log of the spot that parity implies, over the given spot."),
        "gap_years": number("The maturity at which `gap` was measured.", "years"),
        "timing": text("`previous day` or `intraday`, if parity shows such quotes.", default=""),
        "expiries": text("The listed expiries, if `filters.expiries` is set.", default=""),
    },
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=False,
)

PANEL = Table(
    name="panel",
    path="details/panel.parquet",
    description="A summary of each ticker's day that has quotes left after cleaning.",
    columns={
        **{name: it for name, it in CLEANING_SUMMARY.columns.items() if name != "expiries"},
        "priced": boolean("The day has enough history to be priced."),
        "holdout": text("The study's hold-out: `next_day` or `strikes`."),
    },
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=True,
    comparison="none",
)
