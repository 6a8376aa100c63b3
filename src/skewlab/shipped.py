"""Files that ship beside the code: the workflow, the default config, the papers' tables."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from skewlab.storage import digest, file_hashes

_NUMERICAL = ("numpy", "scipy", "pandas", "exchange-calendars", "qmoms")
_CODE = (".py", ".html", ".css", ".js")
_PRESENTATION = ("report", "papers")  # no table of a study depends on these packages


def shipped(relative: str) -> Path:
    """Locate a file by its path in a checkout, whether skewlab runs from one or from a wheel."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_shipped"
    return (in_wheel if in_wheel.is_dir() else package.parents[1]) / relative


def workflow_file() -> str:
    """Return the file that a study's Snakefile includes."""
    return str(shipped("workflow/study.smk"))


def _package_files(presentation: bool) -> dict[str, str]:
    package = Path(__file__).resolve().parent
    files = [
        path
        for path in package.rglob("*")
        if path.suffix in _CODE
        and (path.relative_to(package).parts[0] in _PRESENTATION) == presentation
    ]
    return file_hashes(files, package)


@cache
def code_fingerprint() -> str:
    """Fingerprint the code that computes results, and the versions of its numerical libraries."""
    return digest(_package_files(presentation=False), list(map(version, _NUMERICAL)))


@cache
def report_fingerprint() -> str:
    """Fingerprint the code that presents results, and the papers' printed tables."""
    printed = shipped("data/papers")
    return digest(_package_files(presentation=True), file_hashes([printed], printed))
