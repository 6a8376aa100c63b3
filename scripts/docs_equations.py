"""An MkDocs hook that turns LaTeX equations into MathML, which browsers draw with no script."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.equations")

# How pymdownx.arithmatex marks `$...$` and `$$...$$`.
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# The converter leaves a minus after "(" or "=" to be spaced as a subtraction.
_SIGN = re.compile(r"((?:&#x00028;|&#x0003D;|&#x0002C;|\[)</mo><mo)(?=>&#x02212;)")
# A bracket of fixed size, which is drawn out of line if it carries an exponent.
_SIZED_BRACKET = re.compile(r"\\[bB]igg?(?:([(\[])|([)\]]))")
_CODE = re.compile(r"<code.*?</code>", re.DOTALL)


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Replace each equation with MathML. One that cannot be drawn fails a strict build."""

    def to_mathml(match: re.Match[str]) -> str:
        latex, is_block = html.unescape(match[2]), match[1] == "div"
        if escape := re.search(r"\\[^A-Za-z ]", latex):
            log.warning("%s: GitHub drops the \\ of %s in %s", page.file.src_uri, escape[0], latex)
        latex = _SIZED_BRACKET.sub(
            lambda it: rf"\left{it[1]}" if it[1] else rf"\right{it[2]}", latex
        )
        mathml = convert(latex, display="block" if is_block else "inline")
        mathml = _SIGN.sub(r'\1 form="prefix"', mathml)
        # The converter copies a command that it does not know into its output.
        if unknown := re.search(r"\\[A-Za-z]+", mathml):
            log.warning("%s: cannot draw %s in %s", page.file.src_uri, unknown[0], latex)
        return f'<div class="equation">{mathml}</div>' if is_block else mathml

    content = _EQUATION.sub(to_mathml, content)
    if "$$" in _CODE.sub("", content) or re.search(r"\$<math", content):
        log.warning("%s: put blank lines around each $$ equation", page.file.src_uri)
    return content
