"""Write tables as LaTeX, for use with the booktabs package."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

_MAX_UNWRAPPED_LENGTH = 40
_WRAPPED_COLUMN = "p{6cm}"
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, a bracket or star would be read as its argument
    "*": "{*}",
    "\n": " ",
    "\N{MINUS SIGN}": "$-$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{GREEK SMALL LETTER SIGMA}": r"$\sigma$",
    **{character: "\\" + character for character in "&%$#_{}"},
}


def escape(text: str) -> str:
    """Escape text so that any TeX engine prints it. Letters outside ASCII lose their accents."""
    escaped = "".join(_ESCAPES.get(character, character) for character in text)
    plain = "".join(
        _ESCAPES.get(part, part) if part != character else part
        for character in escaped
        for part in unicodedata.normalize("NFKD", character)
        if not unicodedata.combining(part)
    )
    return re.sub(r"[^ -~]", "?", plain)


def _heading(text: str, side: str, width: int) -> str:
    """Break a heading into lines, so that it does not widen a column of short numbers."""
    lines = [escape(line) for line in textwrap.wrap(text, max(width, 9), break_long_words=False)]
    return rf"\shortstack[{side}]{{" + r"\\".join(lines) + "}" if len(lines) > 1 else escape(text)


def tabular(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], caption: str
) -> str:
    """Return the source of a `tabular` environment, with the caption as a comment.

    There is no surrounding float, so that the manuscript can choose its own.
    """

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    longest = [max((len(row[at]) for row in rows), default=0) for at in range(len(header))]
    sides = ["r" if is_number else "l" for is_number in numeric]
    columns = [
        _WRAPPED_COLUMN if size > _MAX_UNWRAPPED_LENGTH else side
        for side, size in zip(sides, longest, strict=True)
    ]
    lines = [
        f"% {escape(caption)}",
        rf"\begin{{tabular}}{{{''.join(columns)}}}",
        r"\toprule",
        line(map(_heading, header, sides, longest)),
        r"\midrule",
        *(line(map(escape, row)) for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
