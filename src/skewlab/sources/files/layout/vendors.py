"""Declare the conventions of each market or data vendor, and how its chains are recognised.

Headers are written as in `vocabulary`. Patterns must match a whole cell, in either case.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from skewlab.sources.files.layout.vocabulary import CHAIN_HEADERS, aliases

WEDNESDAY, FRIDAY = 2, 4
# Mumbai settles a contract that did not trade in the last half hour at a Black-Scholes price.
MODEL_SETTLEMENT_CALENDARS = ("XBOM",)


class ExcludedRows(NamedTuple):
    """Rows with `pattern` under one of `headers` are left out, and counted as `what`."""

    what: str
    headers: str
    pattern: str


@dataclass(frozen=True)
class Vendor:
    """A vendor declares how its files are recognised and where they depart from the defaults."""

    name: str = ""
    market: str = ""  # its name under `reading`
    # A file is the vendor's if it has any one of these.
    marks: tuple[str, ...] = ()  # headers that stand together
    cells: dict[str, str] = field(default_factory=dict)  # a pattern in a column, by our name
    file_name: str = "(?!)"
    symbols: tuple[str, ...] = ()  # with the groups that `values.vendor_symbols` reads
    unless: tuple[str, ...] = ()  # but not if it has one of these headers

    headers: dict[str, list[str]] = field(default_factory=dict)  # in place of the vocabulary's
    # A header that means something else beside any of these others.
    not_beside: dict[str, list[str]] = field(default_factory=dict)
    suffixes: dict[str, str] = field(default_factory=dict)  # letters after a number
    excluded_rows: tuple[ExcludedRows, ...] = ()
    tickers: dict[str, str] = field(default_factory=dict)  # by a symbol's root
    exchange: str = ""
    exercise: str = ""
    american_kinds: tuple[str, ...] = ()
    expiry_day: tuple[int, int] | None = None  # (3, FRIDAY) of the month, or the next session
    expiry_hour_utc: int | None = None
    timezone: str = ""  # of the timestamps that name none
    warning: str = ""
    standard_size: float | None = None
    coins: tuple[str, ...] = ()  # tickers whose options may be priced in the coin
    on_futures: bool = False
    is_skewlab: bool = False  # a table that `read_chain` returned, where a null is meant


def _before(name: str, preferred: str) -> list[str]:
    return [*preferred.split(), *CHAIN_HEADERS[name]]


def _without(name: str, *others: str) -> list[str]:
    return [alias for alias in CHAIN_HEADERS[name] if alias not in others]


_FUTURES = "future futures futureprice futuresprice underlyingfuture futuresclose futuressettle"
_KIND = r"(?P<kind>[CP])"
_MONTH = r"(?P<year>\d\d)(?P<month>\d\d)"
_FUND = r"(?:51\d|588|159)\d{3}"
_LAST_DAY = ("lasttradedate", "lasttradingdate", "delistdate")
_UNDERLYING = ("underlyingprice", "underlyinglast", "underlyingclose", "underlying")

VENDORS = (
    Vendor(
        "skewlab",
        marks=("adjusted root exercise settlement exchange",),
        headers=aliases(price="price", discount="discount", expiry_time="expirytime"),
        timezone="UTC",
        is_skewlab=True,
    ),
    Vendor(
        "NSE",
        "nse",
        marks=("optiontyp strikepr", "optntp strkpric", "ltp chnginoi"),
        cells={"kind": "[CP]E", "exchange": "NSE|NFO"},
        symbols=(
            r"OPT(?:IDX|STK)(?P<root>.+?)(?P<day>\d\d)-(?P<month>[A-Z]{3}|\d\d)-20(?P<year>\d\d)"
            r"(?P<kind>[CP]E)(?P<strike>\d+(?:\.\d+)?)",
        ),
        excluded_rows=(
            ExcludedRows(
                "futures", "instrument fininstrmtp fhinstrument", "FUT(IDX|STK|IVX)|IDF|STF"
            ),
            ExcludedRows("futures", "optiontyp optiontype", "XX"),
        ),
        exchange="XNSE",
        exercise="european",
        american_kinds=("ca", "pa"),
    ),
    Vendor(
        "CFFEX",
        symbols=(rf"(?P<root>[IHM]O){_MONTH}-{_KIND}-(?P<strike>\d+)(?:\.\w+)?",),
        cells={"exchange": "CFFEX"},
        excluded_rows=(ExcludedRows("futures", "合约代码", r"(I[FHCM]|T[SFL]?)\d{4}"),),
        headers={"expiry": [*CHAIN_HEADERS["expiry"], *_LAST_DAY]},
        tickers={"IO": "000300.SH", "HO": "000016.SH", "MO": "000852.SH"},
        exchange="XSHG",
        exercise="european",
        expiry_day=(3, FRIDAY),
    ),
    Vendor(
        "Shanghai or Shenzhen",
        "shanghai",
        cells={"kind": "认[购沽]", "ticker": rf"{_FUND}(\.\w+)?", "exchange": "SSE|SZSE|XSH[GE]"},
        symbols=(
            # The M turns to A when a dividend changes the contract. Shenzhen adds the A at the end.
            rf"(?P<root>\d{{6}}){_KIND}{_MONTH}(?:M|(?P<adjusted>[A-L]))"
            r"(?P<thousandths>\d{5,6})(?P<marked>[A-L])?(?:\.\w+)?",
            r"(?P<root>\w*(?:ETF|科创板?50))(?P<kind>[购沽])(?:(?P<year>\d{4})年)?(?P<month>\d\d?)月"
            r"(?:(?P<thousandths>\d{3,5})|(?P<strike>\d+\.\d+))(?P<adjusted>[A-L])?",
        ),
        # Wind's `expiredate` may be a count of days.
        headers={"expiry": [*CHAIN_HEADERS["expiry"], *_LAST_DAY]},
        excluded_rows=(
            ExcludedRows("rows filled in for a day without trading", "filling 填充标识", "[12]"),
        ),
        tickers={
            **{"50ETF": "510050", "300ETF": "510300", "500ETF": "510500", "科创50": "588000"},
            **{"科创板50": "588080", "沪深300ETF": "159919", "中证500ETF": "159922"},
            **{"创业板ETF": "159915", "深证100ETF": "159901"},
        },
        exchange="XSHG",
        exercise="european",
        expiry_day=(4, WEDNESDAY),
        standard_size=10_000,
    ),
    Vendor(
        "TAIFEX",
        "taifex",
        marks=("到期月份週別", "contractmonthweek", "optionid contractdate", "ltd finalp"),
        cells={"kind": "[買賣]權", "ticker": r"TXO|TAIEX|\^?TWII"},
        headers={
            "ticker": _before("ticker", "契約 商品代號 contract optionid"),
            "expiry": [*CHAIN_HEADERS["expiry"], "ltd", "contractdate"],
        },
        excluded_rows=(
            ExcludedRows(
                "after-hours quotes", "交易時段 tradingsession", "盤後|after.?(hours?|market)"
            ),
        ),
        exchange="XTAI",
        exercise="european",
        expiry_day=(3, WEDNESDAY),
    ),
    Vendor(
        "Deribit",
        "deribit",
        marks=("markiv underlyingprice", "markiv indexprice"),
        cells={"exchange": "deribit"},
        symbols=(
            r"(?P<root>[A-Z]{2,6}(?:_USD[CT])?)-(?P<day>\d\d?)(?P<month>[A-Z]{3})(?P<year>\d\d)"
            rf"-(?P<strike>\d+(?:[D.]\d+)?)-{_KIND}",
            # OKX's and Binance's, which come in the same snapshots.
            rf"(?P<root>[A-Z]{{3,6}})(?:-USD)?-{_MONTH}(?P<day>\d\d)-(?P<strike>[\d.]+)-{_KIND}",
        ),
        headers={
            "forward": [*CHAIN_HEADERS["forward"], "underlyingprice"],
            "spot": ["indexprice", "estimateddeliveryprice", *_without("spot", "underlyingprice")],
            "date": [*CHAIN_HEADERS["date"], "creationtimestamp"],
            "volume": _before("volume", "statsvolume"),
        },
        # In the list of instruments, it is the day of the listing.
        not_beside=aliases(creationtimestamp="expirationtimestamp ticksize mintradeamount"),
        excluded_rows=(
            ExcludedRows("futures", "instrumentname symbol", r".+-(PERPETUAL|\d\d?[A-Z]{3}\d\d)"),
        ),
        exchange="24/7",
        expiry_hour_utc=8,
        exercise="european",
        coins=("BTC", "ETH", "SOL", "BTCUSD", "ETHUSD"),
    ),
    Vendor(
        "options on futures",
        "futures",
        cells={"strike": r"[\d.,]+ ?[CP]"},
        file_name=r"[a-z0-9]{2}[fghjkmnquvxz]\d\d-options-.*",
        headers={"forward": [*CHAIN_HEADERS["forward"], *_FUTURES.split(), *_UNDERLYING]},
        suffixes={"strike": "CP", "price": "s"},
        on_futures=True,
    ),
    # Beside a spot, the price of a future may be that of another month.
    Vendor(
        "options on futures",
        marks=tuple(_FUTURES.split()),
        unless=(*CHAIN_HEADERS["spot"], *CHAIN_HEADERS["stock_price"]),
        headers={"forward": [*CHAIN_HEADERS["forward"], *_FUTURES.split()]},
        on_futures=True,
    ),
    # Its `trade_date` is that of the contract's last trade.
    Vendor(
        "Tradier",
        marks=("biddate askdate",),
        headers={
            "date": [*_without("date", "tradedate"), "askdate"],
            "last_trade_date": ["tradedate"],
        },
    ),
    Vendor(
        "MarketData.app",
        marks=("optionsymbol underlying updated",),
        headers={"date": [*CHAIN_HEADERS["date"], "updated"]},
    ),
    Vendor(
        "Interactive Brokers",
        marks=("conid", "mconid", "lasttradedateorcontractmonth"),
        # Its `close` is that of the day before.
        headers={
            "date": [*CHAIN_HEADERS["date"], "time"],
            "last_price": ["last"],
            "price": _before("price", "last"),
        },
        excluded_rows=(ExcludedRows("rows of the underlying", "sectype", "STK|IND|FUT"),),
    ),
    Vendor(
        "OptionMetrics' volatility surface",
        marks=("implstrike implpremium",),
        headers=aliases(strike="implstrike", price="implpremium", days_to_expiry="days"),
        warning="its prices are read off OptionMetrics' smoothed volatility surface. They are "
        "not market quotes, so errors against them do not show how well a model fits the market.",
    ),
)


def matches(pattern: str, text: str) -> re.Match[str] | None:
    """Match a pattern against the whole text, ignoring case."""
    return re.fullmatch(pattern, text, re.IGNORECASE)
