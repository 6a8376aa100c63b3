"""Tickers: which are valid, which name the same thing, and how they stand in a file name."""

import re
from urllib.parse import quote

from skewlab.errors import InputError

_VALID = re.compile(r"[\^_$.]?[A-Z0-9][A-Z0-9.&=_-]{0,23}")
_SHARE_CLASS = re.compile(r"(?<=[A-Z0-9])[/ ](?=[A-Z]$)")

# Cash-settled indices with European options, and the Yahoo symbol of each. OEX is American.
_EUROPEAN_INDICES = {
    "SPX": "^SPX",
    "XSP": "^XSP",
    "NDX": "^NDX",
    "XND": "^XND",
    "RUT": "^RUT",
    "MRUT": "^MRUT",
    "DJX": "^DJX",
    "XEO": "^XEO",
    "VIX": "^VIX",
    "NIFTY": "^NSEI",
    "BANKNIFTY": "^NSEBANK",
    "FINNIFTY": "NIFTY_FIN_SERVICE.NS",
    "SX5E": "^STOXX50E",
    "GDAXI": "^GDAXI",
    "UKX": "^FTSE",
    "N225": "^N225",
    "HSI": "^HSI",
    "XJO": "^AXJO",
}
_OTHER_NAMES = {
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
}


def clean_ticker(text: str) -> str:
    """The upper-case ticker, with `BRK/B` as `BRK-B`. A path or a formula is refused."""
    ticker = _SHARE_CLASS.sub("-", text.strip().upper())
    if not _VALID.fullmatch(ticker) or ".." in ticker:
        raise InputError(
            f"{text[:40]!r} is not a ticker. Write it like AAPL, BRK-B, WSU.DE or ^SPX."
        )
    return ticker


def ticker_key(ticker: str) -> str:
    """What vendors' spellings share: `^SPX`, `_SPX` and `^GSPC` all give `SPX`."""
    bare = re.sub(r"[^A-Z0-9]", "", ticker.upper().removesuffix(".US"))
    return _OTHER_NAMES.get(bare, bare)


def is_european(ticker: str) -> bool:
    return ticker_key(ticker) in _EUROPEAN_INDICES


def yahoo_symbol(ticker: str) -> str:
    """Yahoo's name for a ticker from another vendor's file."""
    if ticker.startswith("^"):
        return ticker
    if is_european(ticker):
        return _EUROPEAN_INDICES[ticker_key(ticker)]
    if ticker[0] in "_$.":
        return "^" + ticker[1:]
    # `.A` and `.B` are share classes; other endings, such as `.L` and `.T`, are exchanges.
    return re.sub(r"\.([AB])$", r"-\1", ticker)


def file_stem(ticker: str) -> str:
    """A reversible name that is safe on any file system and in any shell: `^SPX` is `%5ESPX`."""
    return re.sub(r"^\.", "%2E", quote(ticker, safe=""))
