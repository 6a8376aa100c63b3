"""An MkDocs hook that follows each table of names in api.md with the names' docstrings.

The page itself holds only the tables, so that it also reads well as plain Markdown.
"""

import re
import textwrap

import griffe
from mkdocs.structure.pages import Page

_NAME = re.compile(r"^\| `(skewlab\.[\w.]+)`", re.MULTILINE)
# A section "Returns" none of whose lines is indented.
_RETURNED_SENTENCES = re.compile(r"(?<=\nReturns\n-------\n)(?:\S.*\n)+(?=\n|\Z)")


class ReturnedSentences(griffe.Extension):
    """Reads plain sentences under "Returns" as a description, where Griffe expects a type."""

    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        """Indent the sentences under a colon, which stands for the annotated type."""
        if func.docstring:
            func.docstring.value = _RETURNED_SENTENCES.sub(
                lambda match: ":\n" + textwrap.indent(match[0], "    "), func.docstring.value + "\n"
            ).rstrip()


def _with_docstrings(section: str) -> str:
    directives = "".join(f"\n::: {name}\n" for name in _NAME.findall(section))
    return _NAME.sub(r"| [`\1`][\1]", section) + directives + "\n"


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Link each listed name to its documentation, which mkdocstrings then writes."""
    if page.file.src_uri != "api.md":
        return markdown
    # Attributes such as `strike` would otherwise come before the pages that explain them.
    page.meta["search"] = {"boost": 0.001}
    return "".join(map(_with_docstrings, re.split(r"^(?=## )", markdown, flags=re.MULTILINE)))
