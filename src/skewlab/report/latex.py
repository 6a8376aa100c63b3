"""Tables as LaTeX, for `\\usepackage{booktabs}`."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

_LONGEST_CELL = 40
_PARAGRAPH = "p{6cm}"
_COMMANDS = {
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
    """Text that any TeX engine prints as it is. Letters outside ASCII lose their accents."""
    escaped = "".join(_COMMANDS.get(character, character) for character in text)
    plain = "".join(
        _COMMANDS.get(part, part) if part != character else part
        for character in escaped
        for part in unicodedata.normalize("NFKD", character)
        if not unicodedata.combining(part)
    )
    return re.sub(r"[^ -~]", "?", plain)


def _heading(text: str, side: str, width: int) -> str:
    """Broken into lines, so that a long heading does not widen a column of short numbers."""
    lines = [escape(line) for line in textwrap.wrap(text, max(width, 9), break_long_words=False)]
    return rf"\shortstack[{side}]{{" + r"\\".join(lines) + "}" if len(lines) > 1 else escape(text)


def tabular(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], caption: str
) -> str:
    """A bare `tabular`, so that a manuscript chooses the float; the caption is a comment."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    longest = [max((len(row[at]) for row in rows), default=0) for at in range(len(header))]
    sides = ["r" if is_number else "l" for is_number in numeric]
    columns = [
        _PARAGRAPH if size > _LONGEST_CELL else side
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
