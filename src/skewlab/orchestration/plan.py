"""What the rules of one study need to know: its settings, its files and its partitions."""

import csv
import json
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from skewlab.config.models import resolve_models
from skewlab.config.study import Study
from skewlab.errors import InputError
from skewlab.ingest.files import ChainSource, chain_files, series_files
from skewlab.models.registry import MODULES, models_to_fit
from skewlab.orchestration.seals import seal_of
from skewlab.shipped import code_fingerprint, shipped
from skewlab.sources.locations import SNAPSHOTS
from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.storage import file_hashes, file_sha256

PAPERS = "results/papers"
_BATCH_BYTES = 8 * 2**20
Row = dict[str, str]


def rows_of(path: str | Path) -> list[Row]:
    """Snakemake's own process does without pandas, which takes half a second to import."""
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@cache
def _hash(path: Path) -> str:
    try:
        return file_sha256(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Make the file readable.") from None


def _batches(files: list[ChainSource]) -> dict[str, list[ChainSource]]:
    """Files in order, a few megabytes to a job. The sample and Yahoo are one batch with no file."""
    batches: list[list[ChainSource]] = [[]]
    size = 0
    for file in files:
        if size >= _BATCH_BYTES:
            batches, size = [*batches, []], 0
        batches[-1].append(file)
        size += file.content.stat().st_size
    return {str(number): batch for number, batch in enumerate(batches)}


class Plan:
    def __init__(self, study: Study, in_module: bool = False) -> None:
        self.study, self._in_module = study, in_module
        self.results = f"results/{study.name}"
        self.models = resolve_models(study.models, study.model_files)
        self.batches = _batches(chain_files(study.chains))
        self.files = {
            "closes": series_files("closes", study.closes),
            "rate": series_files("rate", study.rate),
            "dividends": series_files("dividends", study.dividends),
            "papers": series_files("papers.closes", study.papers.closes if study.papers else None),
            "printed": sorted(shipped("data/papers").glob("*.csv")),
            "models": [Path(path).expanduser() for path in study.model_files],
        }
        fitted = [each.name for each in models_to_fit(self.models)]
        self.files["fitted"] = self.files["models"] if set(fitted) - set(MODULES) else []
        values = study.model_dump(mode="json") | {
            "models": [each.name for each in self.models],
            "fitted": fitted,
            "code": code_fingerprint(),
        }
        # Hashes, as modification times would miss a file that is replaced by an older one.
        self.settings = values | {
            key: [values.get(key), list(map(_hash, paths))] for key, paths in self.files.items()
        }
        for file in (file for batch in self.batches.values() for file in batch):
            _hash(file.content)

    def needs(self, need: str) -> bool:
        return any(need in each.needs for each in self.models)

    def own(self, paths: Iterable[Path]) -> list[str]:
        """The user's files as inputs, out of reach of a module's prefix.

        Snakemake takes `{x}` or `<x>` in a name for a variable, so that file has only its hash.
        """
        names = (str(path.absolute() if self._in_module else path) for path in paths)
        return [name for name in names if not set(name) & set("{}<>")]

    def since(self, folder: str) -> list[str]:
        """An empty file as old as Snakemake's memory of these results, for their first rules.

        Results that were copied without the hidden .snakemake would pass for those of any config.
        """
        path = Path(".snakemake", "skewlab", Path(folder).name)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        return self.own([path])

    def step(self, function: str, *keys: str, **more: Callable[[Any], Any]) -> Callable[[Any], str]:
        """A rule's one parameter: its function, the settings that it takes, and `more` by wildcard.

        It is a function itself, as Snakemake would take the braces in a string for wildcards.
        """
        settings = {key: self.settings[key] for key in ("code", *keys)}
        return lambda wildcards: json.dumps(
            {"function": function, "settings": settings}
            | {name: value(wildcards) for name, value in more.items()}
        )

    def batch(self, wildcards: Any) -> list[Any]:
        files = self.batches[wildcards.batch]
        return [(str(path), facts, _hash(path)) for path, facts in files]

    def attempt(self, log: str, pulls: str, archive: str = "") -> Callable[[Any], int]:
        """A number that rises when a fetch must run again: after a failure, or new snapshots."""

        def is_stale() -> bool:
            rows = rows_of(pulls)
            expected = {row["path"]: row["sha256"] for row in rows if row["path"]}
            listing = list(map(str, list_snapshots(SNAPSHOTS, self.study.tickers or [])))
            return (
                any(row["failure"] or row.get("unsettled") for row in rows)
                or file_hashes(map(Path, expected)) != expected
                or bool(archive and listing != [row["path"] for row in rows_of(archive)])
            )

        @cache
        def number() -> int:
            seal = seal_of(Path(log))
            written = all(Path(path).is_file() for path in (pulls, archive or pulls))
            return int(seal["attempt"] + is_stale()) if seal and written else 0

        return lambda _wildcards: number()
