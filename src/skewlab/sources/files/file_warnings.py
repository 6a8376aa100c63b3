"""Merge the warnings that many files share, so that a folder of daily files gives each once."""

import re
from collections.abc import Iterable

from skewlab.formatting import format_count


def merge_file_warnings(warnings_by_file: Iterable[tuple[str, list[str]]]) -> list[str]:
    """Keep the first of the warnings that differ only in file and numbers, and count the rest."""
    alike: dict[str, list[str]] = {}
    for name, warnings in warnings_by_file:
        for warning in warnings:
            # A sheet's or member's name follows the file's in brackets.
            text = re.sub(r"^ \(.*?\)", "", warning.removeprefix(name))
            alike.setdefault(re.sub(r"\d+", "0", text), []).append(warning)
    return [
        f"{first} The same holds for {format_count(len(rest), 'other file')}." if rest else first
        for first, *rest in alike.values()
    ]
