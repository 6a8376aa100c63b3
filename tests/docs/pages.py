"""The code in the README and the manual, as a Markdown parser finds it."""

import re
from dataclasses import dataclass

from markdown_it import MarkdownIt

from tests.support.market import ROOT

PAGES = ["README.md", "CONTRIBUTING.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]


@dataclass
class Block:
    language: str
    code: str
    line: int
    introduction: str  # the paragraph before it

    @property
    def commands(self):
        """Each line of a shell block, with continued lines joined."""
        lines = (line.strip() for line in self.code.replace("\\\n", " ").splitlines())
        return [line for line in lines if line and not line.startswith("#")]

    @property
    def config_name(self):
        """The file in which the reader is told to save a YAML block."""
        return ["example.yaml", *re.findall(r"`([\w-]+\.yaml)`", self.introduction)][-1]


def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text(encoding="utf-8"))


def blocks(page):
    found, paragraph = [], ""
    for token in tokens(page):
        if token.type == "inline":
            paragraph = token.content
        elif token.type in ("fence", "code_block"):
            found.append(Block(token.info.strip(), token.content, token.map[0] + 1, paragraph))
    return found


def inline_code(page):
    spans = (child for token in tokens(page) for child in token.children or ())
    return [span.content for span in spans if span.type == "code_inline"]
