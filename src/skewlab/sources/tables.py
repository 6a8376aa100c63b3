"""The tables that sources yield."""

import pandas as pd

DATE = "datetime64[us]"

CHAIN = {
    "ticker": "str",
    "date": DATE,
    "expiry": DATE,
    "kind": "str",  # "call" or "put"
    "strike": "float64",
    "bid": "float64",
    "ask": "float64",
    "spot": "float64",
    "price": "float64",  # only from a source that has no bids and asks
    "forward": "float64",  # the source's own
    "root": "str",  # such as SPX or SPXW; empty where the source does not say
    "adjusted": "bool",  # the source marks the contract as non-standard
    # Each of these is null or empty where the source does not say.
    "volume": "float64",  # contracts traded that day
    "contract_size": "float64",  # units of the underlying
    "exercise": "str",  # "european" or "american"
    "settlement": "str",  # "am" or "pm"
    "exchange": "str",  # a calendar's code, such as XTAI, or 24/7
    "discount": "float64",  # the factor that prices converted from a coin embody
}

CLOSES = {
    "date": DATE,
    "close": "float64",
    "adj_close": "float64",
    "dividend": "float64",  # per share on its ex-date, else 0; null where the source does not say
    "split": "float64",  # new shares per old one where `close` jumps by a split, else 1
}

RATES = {
    "date": DATE,
    "years": "float64",  # null for a series that names no maturity
    "rate": "float64",  # continuously compounded decimal
}

DIVIDENDS = {"date": DATE, "amount": "float64"}  # per share, by ex-date

_DEFAULTS = {"adjusted": False, "split": 1.0} | dict.fromkeys(
    ("root", "exercise", "settlement", "exchange"), ""
)


def conform(frame: pd.DataFrame, table: dict[str, str]) -> pd.DataFrame:
    """Give `frame` exactly the columns and types of `table`; absent ones are null or neutral."""
    frame = frame.reset_index(drop=True)
    neutral = {name: value for name, value in _DEFAULTS.items() if name not in frame}
    return frame.assign(**neutral).reindex(columns=list(table)).astype(table)
