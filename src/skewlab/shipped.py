"""Files that ship beside the code: the workflow, the default config, the papers' tables."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from skewlab.storage import digest, file_hashes

_NUMERICAL = ("numpy", "scipy", "pandas", "exchange-calendars", "qmoms")


def shipped(relative: str) -> Path:
    """Locate a file by its path in a checkout, whether skewlab runs from one or from a wheel."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_shipped"
    return (in_wheel if in_wheel.is_dir() else package.parents[1]) / relative


def workflow_file() -> str:
    """The file that a study's Snakefile includes."""
    return str(shipped("workflow/study.smk"))


@cache
def code_fingerprint() -> str:
    """Of the package, and of the versions of the libraries that its numbers rest on."""
    package = Path(__file__).resolve().parent
    kinds = (".py", ".html", ".css", ".js")
    files = [path for path in package.rglob("*") if path.suffix in kinds]
    return digest(file_hashes(files, package), list(map(version, _NUMERICAL)))
