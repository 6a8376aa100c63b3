"""Recognise interest-rate series by name, with their maturity and compounding convention."""

import re
from dataclasses import dataclass, replace

from skewlab.sources.files.layout.matching import matching_columns
from skewlab.sources.files.layout.vocabulary import RATES_HEADERS
from skewlab.sources.files.table.base import Table


@dataclass(frozen=True)
class Series:
    """A series of rates has a maturity in years, if known, and a compounding convention."""

    years: float | None
    convention: str
    published_in_percent: bool = False
    rank: int = 0  # of the series in one file, only those of the lowest rank are read


_MAX_RATE_TABLE_COLUMNS = 5
_DAY = 1 / 365
_OVERNIGHT = Series(_DAY, "overnight", True)
_NAMED = {
    **dict.fromkeys(("DFF", "EFFR", "FEDFUNDS", "OBFR", "SOFR"), _OVERNIGHT),
    **dict.fromkeys(("DTB4WK", "WTB4WK", "TB4WK"), Series(28 * _DAY, "discount", True)),
    **dict.fromkeys(("DTB3", "WTB3MS", "TB3MS", "IRX"), Series(91 * _DAY, "discount", True)),
    **dict.fromkeys(("DTB6", "WTB6MS", "TB6MS"), Series(182 * _DAY, "discount", True)),
    **dict.fromkeys(("DTB1YR", "WTB1YR", "TB1YR"), Series(364 * _DAY, "discount", True)),
    "FVX": Series(5, "bond", True),
    "TNX": Series(10, "bond", True),
    "TYX": Series(30, "bond", True),
}
_UNITS_A_YEAR = {"D": 365, "W": 365 / 7, "M": 12, "Y": 1}
_TENOR = (
    r"(?P<count>\d{1,3}(?:[.,]\d+)?)[ -]?"
    r"(?P<unit>D|DAYS?|W|WKS?|WEEKS?|M|MOS?|MTHS?|MONTHS?|Y|YRS?|YEARS?)"
)
# The Fed's H.15: constant maturities, else bills, else federal funds. Its other series, such as
# the prime rate, commercial paper and inflation-indexed yields (`_XII_`), are not risk-free rates.
_H15 = re.compile(
    r"(?:H15/H15/)?RIF(?:(?P<kind>LGFC|SGFS)(?P<unit>[WMY])(?P<count>\d\d)|SPFF) N\.\w+"
)
_TENOR_WORDS = {"隔夜": "1D", "个月": "M", "個月": "M", "月": "M", "年": "Y", "周": "W", "週": "W"}
_TENOR_WORDS |= {"天": "D", "日": "D", "期": "", "O/N": "1D", "OVERNIGHT": "1D"}
_INTERBANK = re.compile(r"^(SHIBOR|HIBOR|TAIBOR)[ :\uff1a-]*")
# A pattern, the convention, and whether only a publisher of percentages writes it so.
_PATTERNS = [
    (re.compile(r"[DW]?GS(?P<count>\d\d?)(?P<unit>MO?|YR)?"), "bond", True),
    (re.compile(r"SVENY(?P<count>\d\d)(?P<unit>)"), "continuous", True),
    (re.compile(rf"{_TENOR} BANK DISCOUNT"), "discount", True),
    (re.compile(rf"{_TENOR} COUPON EQUIVALENT"), "bond", True),
    (re.compile(r"(?:BC )?(?P<count>[\d.,]+) ?(?P<unit>MO|MONTH|YR|YEAR)"), "bond", True),
    (re.compile(_TENOR), "bond", False),
]


def parse_series_name(name: str) -> Series | None:
    """Return the series that a header or symbol such as `DGS3MO`, `^IRX` or `6 Mo` names."""
    text = " ".join(re.sub(r"\(.*\)|%5E|[_^%]", " ", name.upper()).split())
    if text in _NAMED:
        return _NAMED[text]
    if parts := _H15.fullmatch(text):
        if not parts["kind"]:
            return replace(_OVERNIGHT, rank=2)
        years = int(parts["count"]) / _UNITS_A_YEAR[parts["unit"]]
        if parts["kind"] == "LGFC":
            return Series(years, "bond", True)
        return Series(round(52 * years) * 7 * _DAY, "discount", True, rank=1)
    text = re.sub(r"^SHIBOR ?ON$", "1D", text)
    text = _INTERBANK.sub("", text)
    for word, unit in _TENOR_WORDS.items():
        text = text.replace(word, unit)
    for pattern, convention, in_percent in _PATTERNS:
        if (parts := pattern.fullmatch(text)) and re.fullmatch(r"\d+([.,]\d+)?", parts["count"]):
            count = float(parts["count"].replace(",", "."))
            years = count / _UNITS_A_YEAR[(parts["unit"] or "Y")[0]]
            return Series(years, convention, in_percent) if years else None
    return None


def series_of_file(table: Table) -> Series | None:
    """Return the one series that a ticker row, a symbol column or the file's name gives."""
    symbols = [cell for row in [*table.below, *table.above] for cell in row if cell[:1] == "^"]
    for column in matching_columns(table.header, ["ticker", "symbol", "ratetype"]):
        symbols += table.sample_cells(column)
    words = symbols or re.findall(r"[A-Z][A-Z0-9]+", table.title.upper().replace("%5E", " "))
    series = {parse_series_name(word) for word in words}
    if not symbols:
        series.discard(None)
    return series.pop() if len(series) == 1 else None


def looks_like_rates(table: Table) -> bool:
    """Tell whether a dated table holds interest rates rather than closes."""
    # In a wide table, R and RF are tickers.
    if len(table.header) <= _MAX_RATE_TABLE_COLUMNS and matching_columns(
        table.header, RATES_HEADERS["rate"]
    ):
        return "close" not in table.keys
    return any(map(parse_series_name, table.header)) or series_of_file(table) is not None


def is_curve(table: Table) -> bool:
    """Tell whether a table holds rates by maturity, which need no date."""
    maturities = [*RATES_HEADERS["days"], *RATES_HEADERS["years"], *RATES_HEADERS["maturity"]]
    by_row = table.columns_named(RATES_HEADERS["rate"]) and table.columns_named(maturities)
    return bool(by_row) or sum(bool(parse_series_name(header)) for header in table.header) > 1
