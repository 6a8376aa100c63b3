"""Numbers and lists as they are written in a sentence or a table."""

import math
from collections.abc import Iterable

MISSING = "\N{EN DASH}"


def format_fixed(value: float, decimals: int = 2) -> str:
    """Write a number with so many decimals, and a dash for one that is not finite."""
    if not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def format_significant(value: float, digits: int = 3) -> str:
    """Write a number with at least `digits` significant digits, without an exponent."""
    if not math.isfinite(value) or value == 0:
        return format_fixed(value, 0)
    return format_fixed(value, min(8, max(0, digits - 1 - math.floor(math.log10(abs(value))))))


def format_percent(share: float, decimals: int = 1) -> str:
    """Write a share as a percentage: 0.125 is 12.5%."""
    return format_fixed(100 * share, decimals) + "%" if math.isfinite(share) else MISSING


def format_count(count: int, noun: str) -> str:
    """Write a count with its noun, in the plural unless the count is one."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def format_list(items: Iterable[str], most: int = 8) -> str:
    """Write `A, B and C`. Items past the first `most` are counted, and not named."""
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
