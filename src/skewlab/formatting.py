"""Numbers and lists as they are written in a sentence or a table."""

import math
from collections.abc import Iterable

MISSING = "\N{EN DASH}"


def format_fixed(value: float, decimals: int = 2) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def format_significant(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, without an exponent."""
    if not math.isfinite(value) or value == 0:
        return format_fixed(value, 0)
    return format_fixed(value, min(8, max(0, digits - 1 - math.floor(math.log10(abs(value))))))


def format_percent(share: float, decimals: int = 1) -> str:
    return format_fixed(100 * share, decimals) + "%" if math.isfinite(share) else MISSING


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def format_list(items: Iterable[str], most: int = 8) -> str:
    """`A, B and C`, with those past `most` counted and not named."""
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
