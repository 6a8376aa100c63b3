"""Laying out a study folder. The workflow itself stays in the package."""

from pathlib import Path

from skewlab.errors import InputError
from skewlab.shipped import shipped

_FILES = ("config.yaml", "Snakefile", "profiles/default/config.yaml", "profiles/slurm/config.yaml")


def create_study_folder(folder: Path) -> list[str]:
    """Copy the shipped files that `folder` lacks, and name them. Nothing is overwritten."""
    snakefile = folder / "Snakefile"
    if snakefile.is_file() and b"skewlab" not in snakefile.read_bytes():
        raise InputError(f"{snakefile} belongs to another workflow. Choose another folder.")
    missing = [name for name in _FILES if not (folder / name).exists()]
    for name in missing:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(shipped(name).read_bytes())
    return missing
