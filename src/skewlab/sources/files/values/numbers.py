"""Parse one cell as a number, under each decimal mark that it allows."""

import math
import re

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩]|USD|EUR|GBP|CHF|JPY|INR|CAD|AUD|PLN|SEK|Rs\.?|zł|kr\.?)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)\s*(?:{_CURRENCY}\s*)?(?P<open>\(?)(?:{_CURRENCY}\s*)?(?P<inner>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf"\s*(?:{_CURRENCY}|%)?(?P<close>\)?)(?P<trailing>-?)"
)
_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u2019\u00a0\u202f\u2009", "--'   ")
_MAX_LENGTH = 60


def _digits_pattern(mark: str, separators: str) -> re.Pattern[str]:
    """Match digits in groups of three, or India's groups of two before a last three."""
    grouped = rf"[1-9]\d{{0,2}}([{separators}])(?:\d{{3}}\2)*\d{{3}}"
    indian = r"[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else "(?!)"
    return re.compile(rf"(\d*|{grouped}|{indian})(?:[{mark}](?P<fraction>\d*))?")


_DIGITS = {".": _digits_pattern(".", ",' "), ",": _digits_pattern(",", ".' ")}


def parse_number_candidates(text: str) -> dict[str, float]:
    """Return the number that a cell means under each decimal mark with which it is valid.

    `1,234` gives {".": 1234, ",": 1.234}, `1,5` gives {",": 1.5}, and other text gives {}.
    """
    parts = _NUMBER.fullmatch(text.translate(_PLAIN_SIGNS)) if len(text) <= _MAX_LENGTH else None
    if not parts or bool(parts["open"]) != bool(parts["close"]):
        return {}
    signs = parts["sign"] + parts["open"] + parts["inner"] + parts["trailing"]
    if len(signs) > 1:
        return {}
    readings = {}
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(parts["digits"]):
            whole = re.sub(r"\D", "", digits[1])
            size = float(f"0{whole}.{digits['fraction'] or 0}{parts['exponent'] or ''}")
            if math.isfinite(size):
                readings[mark] = size if signs in ("", "+") else -size
    return readings
