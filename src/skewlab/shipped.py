"""Files that ship beside the code: the workflow, the default config, the papers' tables."""

from pathlib import Path


def shipped(relative: str) -> Path:
    """Locate a file by its path in a checkout, whether skewlab runs from one or from a wheel."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_shipped"
    return (in_wheel if in_wheel.is_dir() else package.parents[1]) / relative


def workflow_file() -> str:
    """The file that a study's Snakefile includes."""
    return str(shipped("workflow/study.smk"))
