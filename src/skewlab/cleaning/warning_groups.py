"""This module merges repeated warnings, so that they cannot hide the one that matters."""

import re
from collections.abc import Iterable

from skewlab.formatting import format_list
from skewlab.tickers import VALID_TICKER, file_stem

# A warning names its tickers first, as in "A and B: text", or after a file: "a.csv (A): text".
_NAME = VALID_TICKER.pattern
_WARNING_SUBJECT = re.compile(
    rf"(?:(?P<file>[^\n]*? )\()??(?P<tickers>{_NAME}(?:(?:, | and ){_NAME})*)(?(file)\)): "
)


def _warning_template(message: str) -> tuple[tuple[str, str], list[str]]:
    """Split a warning into its file and text, with `{ticker}` for its ticker, and its tickers."""
    if not (subject := _WARNING_SUBJECT.match(message)):
        return ("", message), []
    tickers = re.split(", | and ", subject["tickers"])
    name = f"{re.escape(tickers[0])}|{re.escape(file_stem(tickers[0]))}"
    # Only within a path: on its own, A or ON may be a word.
    in_path = re.compile(rf"(?<![^\W_])(?:{name})(?![^\W_])(?=\S*[./]\w)")
    parts = subject["file"] or "", message[subject.end() :]
    file, text = (in_path.sub("{ticker}", part) for part in parts)
    return (file, text), tickers


def merge_ticker_warnings(messages: Iterable[str]) -> list[str]:
    """Merge the warnings that differ only by ticker, each at the place of its first.

    "A: text" and "B: text" give "A and B: text". A file that is named after its ticker is written
    with `{ticker}`, as in the config.
    """
    groups: dict[tuple, dict[str, list[str]]] = {}
    for message in messages:
        template, tickers = _warning_template(message)
        groups.setdefault((*template, bool(tickers)), {})[message] = tickers
    merged = []
    for (file, text, _), group in groups.items():
        tickers = list(dict.fromkeys(name for names in group.values() for name in names))
        listed = format_list(tickers, most=len(tickers))
        subject = f"{file}({listed})" if file else listed
        merged.append(f"{subject}: {text}" if len(group) > 1 else next(iter(group)))
    return merged
