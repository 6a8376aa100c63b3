"""This module validates tickers, matches vendors' spellings and tells where they trade."""

import math
import re
from urllib.parse import quote

from skewlab.errors import InputError

VALID_TICKER = re.compile(r"[\^_$.]?[A-Z0-9][A-Z0-9.&=_-]{0,23}")
_SHARE_CLASS = re.compile(r"(?<=[A-Z0-9])[/ ](?=[A-Z]$)")
# 000001 is an index in Shanghai and a bank in Shenzhen, and both are often in one file.
_REDUNDANT_SUFFIX = re.compile(r"\.(US|NS|X)$|(?<=^\d{6})(?<!000001)\.(SH|SS|SZ|XSHG|XSHE)$")
EVERY_DAY = "24/7"
NEW_YORK = "XNYS"

# Cash-settled indices with European options: Yahoo's symbol and the calendar. OEX is American.
_EUROPEAN_INDICES = {
    **{
        name: (f"^{name}", NEW_YORK)
        for name in ("SPX", "XSP", "NDX", "XND", "RUT", "MRUT", "DJX", "XEO", "VIX")
    },
    "NIFTY": ("^NSEI", "XBOM"),
    "BANKNIFTY": ("^NSEBANK", "XBOM"),
    "FINNIFTY": ("NIFTY_FIN_SERVICE.NS", "XBOM"),
    "SENSEX": ("^BSESN", "XBOM"),
    "CSI300": ("000300.SS", "XSHG"),
    "TWII": ("^TWII", "XTAI"),
    "KS200": ("^KS200", "XKRX"),
    "SX5E": ("^STOXX50E", "XEUR"),
    "GDAXI": ("^GDAXI", "XETR"),
    "FCHI": ("^FCHI", "XPAR"),
    "UKX": ("^FTSE", "XLON"),
    "N225": ("^N225", "XTKS"),
    "HSI": ("^HSI", "XHKG"),
    "XJO": ("^AXJO", "XASX"),
}
# Nobody can hold these, so their forwards are not tied to their spots.
_VOLATILITY_INDICES = ("VIX", "VXN", "RVX", "V2X", "V2TX", "VSTOXX", "INDIAVIX")
_ALIASES = {
    "GSPC": "SPX",
    "SPXW": "SPX",
    "NDXP": "NDX",
    "RUTW": "RUT",
    "VIXW": "VIX",
    "NSEI": "NIFTY",
    "NSEBANK": "BANKNIFTY",
    "STOXX50E": "SX5E",
    "ODAX": "GDAXI",
    "FTSE": "UKX",
    "AXJO": "XJO",
    "BSESN": "SENSEX",
    "NIFTY50": "NIFTY",
    "000300": "CSI300",
    "BTCUSD": "BTC",
    "ETHUSD": "ETH",
    "TAIEX": "TWII",
    "KOSPI200": "KS200",
}

# Yahoo gives each of these names to a US fund or stock, which costs far less than its namesake.
_AMBIGUOUS_TICKERS = {
    "DAX": "^GDAXI",
    "CAC": "^FCHI",
    "TXO": "^TWII",
    "BTC": "BTC-USD",
    "ETH": "ETH-USD",
}
_MAX_US_NAMESAKE_PRICE = 500

# Yahoo's suffixes, each exchange's usual one first. Mumbai's two exchanges share a calendar, as do
# Shanghai and Shenzhen.
_YAHOO_SUFFIXES = {
    "XBOM": (".NS", ".BO"),
    "XSHG": (".SS", ".SZ", ".SH", ".XSHG", ".XSHE"),
    "XTAI": (".TW", ".TWO"),
    "XHKG": (".HK",),
    "XKRX": (".KS", ".KQ"),
    "XTKS": (".T",),
    "XASX": (".AX",),
    "XLON": (".L",),
    "XETR": (".DE",),
    "XPAR": (".PA",),
    "XAMS": (".AS",),
    "XMIL": (".MI",),
    "XMAD": (".MC",),
    "XSWX": (".SW",),
    "XSTO": (".ST",),
    "XTSE": (".TO",),
    "BVMF": (".SA",),
    "XTAE": (".TA",),
    "XJSE": (".JO",),
    EVERY_DAY: ("-USD", "-USDT"),
}
_CALENDAR_ALIASES = {
    "XNSE": "XBOM",
    "NSE": "XBOM",
    "XSHE": "XSHG",
    "SZSE": "XSHG",
    "TAIFEX": "XTAI",
}
_CHINESE_FUND = re.compile(r"(510\d|588\d|1599)\d\d")
_EUROPEAN_STYLE_MARKETS = ("XBOM", "XSHG", "XTAI", EVERY_DAY)  # also for stocks and funds


def clean_ticker(text: str) -> str:
    """Return the ticker in upper case, with `BRK/B` as `BRK-B`, or raise `InputError`."""
    ticker = _SHARE_CLASS.sub("-", text.strip().upper())
    if not VALID_TICKER.fullmatch(ticker) or ".." in ticker:
        raise InputError(
            f"{text[:40]!r} is not a ticker. Write it like AAPL, BRK-B, WSU.DE or ^SPX."
        )
    return ticker


def ticker_key(ticker: str) -> str:
    """Return a key that vendors' spellings share: `^SPX`, `_SPX` and `^GSPC` all give `SPX`."""
    bare = re.sub(r"[^A-Z0-9]", "", _REDUNDANT_SUFFIX.sub("", ticker.upper()))
    return _ALIASES.get(bare, bare)


def exchange_code(text: str) -> str:
    """Return the code of the calendar that an exchange uses: `nse` gives `XBOM`."""
    code = text.strip().upper()
    return _CALENDAR_ALIASES.get(code, code)


def home_exchange(ticker: str) -> str:
    """Return the calendar code that the ticker alone implies, or an empty string."""
    if index := _EUROPEAN_INDICES.get(ticker_key(ticker)):
        return index[1]
    if _CHINESE_FUND.fullmatch(ticker):
        return "XSHG"
    return next(
        (code for code, suffixes in _YAHOO_SUFFIXES.items() if ticker.endswith(suffixes)), ""
    )


def index_symbol(ticker: str) -> str:
    """Return Yahoo's symbol for a known index, or an empty string."""
    return _EUROPEAN_INDICES.get(ticker_key(ticker), ("",))[0]


def is_volatility_index(ticker: str) -> bool:
    """Return whether the ticker is a known volatility index, such as VIX."""
    return ticker_key(ticker) in _VOLATILITY_INDICES


def is_index(ticker: str) -> bool:
    """Return whether the ticker's name shows an index."""
    known = ticker_key(ticker) in _EUROPEAN_INDICES or is_volatility_index(ticker)
    return known or ticker[0] in "^_$."


def is_company(ticker: str) -> bool:
    """Return False if the ticker's name shows an index, a fund or a coin."""
    fund = _CHINESE_FUND.fullmatch(ticker_key(ticker))
    return not (is_index(ticker) or fund or home_exchange(ticker) == EVERY_DAY)


def _disambiguate(ticker: str, exchange: str, spot: float) -> str:
    in_new_york = exchange == NEW_YORK if exchange else spot < _MAX_US_NAMESAKE_PRICE
    return ticker if in_new_york else _AMBIGUOUS_TICKERS.get(ticker, ticker)


def market_code(ticker: str, exchange: str = "", spot: float = math.nan) -> str:
    """Return the calendar code of the chain's `exchange`, else the ticker's, else nothing."""
    return exchange_code(exchange) or home_exchange(_disambiguate(ticker, exchange, spot))


def is_european(ticker: str, exchange: str = "", spot: float = math.nan) -> bool:
    """Return whether the ticker's listed options are European.

    The chain's `exchange` and `spot`, if known, tell an index from a US stock of the same name.
    """
    is_index = ticker_key(_disambiguate(ticker, exchange, spot)) in _EUROPEAN_INDICES
    return is_index or market_code(ticker, exchange, spot) in _EUROPEAN_STYLE_MARKETS


def yahoo_symbol(ticker: str, exchange: str = "", spot: float = math.nan) -> str:
    """Return Yahoo's symbol for a ticker in another vendor's spelling."""
    ticker = _disambiguate(ticker, exchange, spot)
    if ticker.startswith("^"):
        return ticker
    if symbol := index_symbol(ticker):
        return symbol
    if ticker[0] in "_$.":
        return "^" + ticker[1:]
    if _CHINESE_FUND.fullmatch(code := ticker_key(ticker)):
        return code + (".SZ" if code.startswith("1") else ".SS")
    if not home_exchange(ticker) and "." not in ticker:
        return ticker + _YAHOO_SUFFIXES.get(exchange_code(exchange), ("",))[0]
    # `.A` and `.B` are share classes; other suffixes, such as `.L` and `.T`, are exchanges.
    return re.sub(r"\.([AB])$", r"-\1", re.sub(r"\.SH$", ".SS", ticker))


def file_stem(ticker: str) -> str:
    """Escape a ticker reversibly for any file system or shell: `^SPX` gives `%5ESPX`."""
    return re.sub(r"^\.", "%2E", quote(ticker, safe=""))
