"""Tables as LaTeX, for `\\usepackage{booktabs}`."""

import re
import unicodedata
from collections.abc import Sequence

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


def tabular(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], caption: str
) -> str:
    """A bare `tabular`, so that a manuscript chooses the float; the caption is a comment."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(escape(cell) for cell in cells) + r" \\"

    alignment = "".join("r" if is_number else "l" for is_number in numeric)
    lines = [
        f"% {escape(caption)}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line(header),
        r"\midrule",
        *(line(row) for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
