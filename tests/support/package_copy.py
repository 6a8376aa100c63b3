"""A copy of skewlab that a test can edit, as a contributor would."""

import os
import shutil

from tests.support.market import ROOT


class PackageCopy:
    def __init__(self, path):
        for name in ("src", "workflow", "profiles", "data/papers"):
            shutil.copytree(ROOT / name, path / name)
        for name in ("Snakefile", "config.yaml"):
            shutil.copy(ROOT / name, path)
        self._package = path / "src" / "skewlab"
        search = os.pathsep.join([str(path / "src"), os.environ["PYTHONPATH"]])
        self.environment = {"PYTHONPATH": search}

    def append(self, file, text):
        with (self._package / file).open("a", encoding="utf-8") as source:
            source.write(f"\n{text}\n")

    def insert(self, file, *, before, text):
        """Insert lines above the one line that starts with `before`."""
        path = self._package / file
        old = path.read_text(encoding="utf-8")
        assert old.count(f"\n{before}") == 1, before
        path.write_text(old.replace(f"\n{before}", f"\n{text}\n{before}"), encoding="utf-8")
