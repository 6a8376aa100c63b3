"""Every example in the README and the manual runs, or is listed here with the reason why not."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from skewlab.config.loading import load_config
from tests.docs.pages import PAGES, Block, blocks, inline_code
from tests.docs.terminal import parse

# Commands by how they start. These are parsed, and their config keys checked, but they do not run.
ONLY_PARSED = {
    "skewlab reproduce study.zip --fetch": "tests/services runs it on a bundle of MarketData.app",
    "skewlab run --config name=spx-2026": "it needs real market data",
    "skewlab run --config 'chains=bhavcopies/": "it needs an exchange's files",
    "skewlab run --config 'chains=taifex/": "it needs an exchange's files",
    "skewlab run --config chains=opprcd.csv": "it needs a vendor's files",
    "snakemake ": "tests/workflow runs Snakemake itself, and scripts/check_slurm.sh runs Slurm",
}
NOT_RUN = {
    "make ": "it installs packages or runs these tests",
    "python run.py": "it installs packages or runs these tests",
    "pip install ": "it installs packages",
    ".venv/bin/pip install ": "it installs packages",
    "source .venv/bin/activate": "the tests are already in that environment",
    "export MARKETDATA_TOKEN=": "the stand-in has its own token",
    "python -m benchmarks": "it takes minutes",
    "rsync ": "it is not part of skewlab",
    "launchctl ": "it needs macOS",
}
LANGUAGES_NOT_RUN = {
    "text": "it is data or output",
    "cron": "it is for Linux's scheduler",
    "bat": "it is for Windows' scheduler",
    "xml": "it is for macOS's scheduler",
    "snakemake": "tests/workflow uses the workflow as a module",
}


def run_shell(block, page, terminal, names):
    for command in block.commands:
        if command.startswith(tuple(ONLY_PARSED)):
            parse(command)
        elif not command.startswith(tuple(NOT_RUN)):
            terminal.type(command)


def run_python(block, page, terminal, names):
    # The blank lines make a traceback give the line on the page.
    exec(compile("\n" * block.line + block.code, page, "exec"), names)


def save_config(block, page, terminal, names):
    Path(block.config_name).write_text(block.code, encoding="utf-8")
    # Some keys do not suit the sample, which is the default.
    chains = [] if re.search("^chains:", block.code, re.MULTILINE) else ["chains=quotes.csv"]
    load_config([Path(block.config_name)], chains)


def compile_latex(block, page, terminal, names):
    if not shutil.which("pdflatex"):
        return
    Path("example.tex").write_text(block.code, encoding="utf-8")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "example"], capture_output=True)
    assert run.returncode == 0, run.stdout.decode(errors="replace")


RUNNERS = {"sh": run_shell, "python": run_python, "yaml": save_config, "latex": compile_latex}


def follow(page, examples, terminal):
    """Work through a page's blocks in order, as a reader would."""
    names = {"__name__": "example"}
    for block in examples:
        try:
            if block.language not in LANGUAGES_NOT_RUN:
                assert block.language in RUNNERS, f"Nothing runs the language {block.language!r}."
                RUNNERS[block.language](block, page, terminal, names)
        except BaseException as error:
            error.add_note(f"This is the example at {page}, line {block.line}.")
            raise


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_a_pages_examples_run_in_order(page, terminal):
    follow(page, blocks(page), terminal)


@pytest.mark.parametrize(
    ("language", "code", "message"),
    [
        ("sh", "skewlab run --config windw=63", "unknown key 'windw'"),
        ("sh", "skewlab inspect missing.csv", "missing.csv"),
        ("sh", "unlisted --command", "NOT_RUN"),
        ("yaml", "filters: {kinds: straddle}", "straddle"),
        ("python", "import skewlab; skewlab.prize", "prize"),
        ("ruby", "puts 1", "Nothing runs"),
    ],
)
def test_a_wrong_or_unlisted_example_fails(language, code, message, terminal):
    with pytest.raises(Exception, match=message):
        follow("page.md", [Block(language, code, 1, "")], terminal)


def test_commands_within_sentences_parse():
    # Without an argument, a command is only being named.
    is_command = re.compile(r"skewlab [a-z]+ [^-]|skewlab run -").match
    commands = [code for page in PAGES for code in inline_code(page) if is_command(code)]
    assert commands
    for command in commands:
        parse(command)
