"""Parse one cell as a date, under each order of day, month and year that it allows."""

import re
import unicodedata
from datetime import date, timedelta

ORDER_WORDS = {"mdy": "the month first", "dmy": "the day first", "ymd": "the year first"}

# English, German, French, Spanish, Italian, Portuguese and Dutch; an abbreviation is any start.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4}|[a-z]+/[a-z_]+)?"
    r"\s*(?P<offset>[-+]\d\d:?(?:\d\d)?)?"
)
_WHOLE_HOUR = r"\d\d?\s*[ap]m\s*[a-z]{0,4}"  # as Yahoo writes: 4 PM EST
_TIME = re.compile(rf"(?:t|[\s,:@_]+(?:at\s+)?)(?:{CLOCK}|{_WHOLE_HOUR})$")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_CHINESE = re.compile(r"^(\d{3,4})年(\d\d?)月(\d\d?)日$")
_TAIWANESE = re.compile(r"1[0-2]\d/\d\d/\d\d")  # the Republic's year 113 is 2024
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,10})"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_WORDED = [
    re.compile(rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}"),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*{_MONTH}[-/. ]*{_DAY}"),
]
_WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]\d+)?")
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_MAX_LENGTH = 60


def parse_date_candidates(text: str) -> dict[str, date]:
    """Return the date that a cell means under each order in which it is valid.

    `03/04/2024` gives one date for "mdy" and another for "dmy". A time of day and its zone are
    ignored.
    """
    if len(text) > _MAX_LENGTH:
        return {}
    plain = unicodedata.normalize("NFKD", text.lower().replace("\u2013", "-"))
    plain = " ".join(re.sub("[\u0300-\u036f]", "", plain).split())
    plain = _TIME.sub("", _WEEKDAY.sub("", plain))
    plain = _CHINESE.sub(r"\1/\2/\3", plain)
    if not plain.isascii():
        return {}
    if numeric := _NUMERIC.fullmatch(plain):
        first, _, second, third = numeric.groups()
        if _TAIWANESE.fullmatch(plain):
            first = str(int(first) + 1911)
        if len(first) < 4:
            parsed = {
                "mdy": _date(third, first, second),
                "dmy": _date(third, second, first),
                "ymd": _date(first, second, third),
            }
            return {order: day for order, day in parsed.items() if day}
        only = _date(first, second, third)
    elif number := _WHOLE_NUMBER.fullmatch(plain):
        only = _from_number(number[1])
    else:
        only = _from_words(plain)
    return dict.fromkeys(ORDER_WORDS, only) if only else {}


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 50 else 1900
    try:
        parsed = date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return parsed if 1700 <= parsed.year < 2200 else None


def _from_number(digits: str) -> date | None:
    """Parse 20240304, a spreadsheet's serial date, or Unix time in seconds or finer."""
    if len(digits) in (8, 14):
        return _date(digits[:4], digits[4:6], digits[6:8])
    if len(digits) == 5 and 18_000 <= int(digits) < 60_000:
        return _EXCEL_EPOCH + timedelta(days=int(digits))
    seconds = unix_seconds(digits)
    return None if seconds is None else _UNIX_EPOCH + timedelta(seconds=seconds)


def unix_seconds(digits: str) -> int | None:
    """Return the whole seconds of a Unix time written in seconds or finer, or else None."""
    if len(digits) not in (9, 10, 12, 13, 15, 16, 18, 19):
        return None
    seconds: int = int(digits) // 1000 ** ((len(digits) - 9) // 3)
    return seconds if 3e8 < seconds < 3e9 else None


def _from_words(text: str) -> date | None:
    for pattern in _WORDED:
        if (parts := pattern.fullmatch(text)) and parts["month"] in MONTHS:
            return _date(parts["year"], MONTHS[parts["month"]], parts["day"])
    return None
