"""What each rule of a study is told: its slice of the config, its input files and its code."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from skewlab.config.study import Study
from skewlab.errors import InputError
from skewlab.models.registry import MODULES, model
from skewlab.orchestration.code import code_digest
from skewlab.shipped import shipped
from skewlab.sources.locations import SNAPSHOTS
from skewlab.sources.paths import files_by_ticker, matching_files
from skewlab.sources.sample_files import LABEL, sample_file
from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.stages.job import FETCHING, entry_point
from skewlab.storage import file_sha256, read_json

PAPERS = "results/papers"

# The config keys of each rule. A rule that is not here takes none.
_KEYS = {
    "snapshots": ("tickers", "start", "end", "offline"),
    "chains": ("tickers", "start", "end", "columns", "reading"),
    "history": ("window", "offline"),
    "curve": ("offline",),
    "closes": ("closes", "columns", "reading"),
    "returns": ("returns",),
    "moments": ("window",),
    "checks": ("window",),
    "rates": ("rate", "columns", "reading"),
    "quotes": ("filters", "forward", "exercise"),
    "panel": ("forward", "holdout"),
    "prices": ("models",),
    "scores": ("models",),
    "diagnostics": ("models",),
    "manifest": tuple(Study.model_fields),
    "paper_history": ("offline",),
    "papers": ("papers", "columns", "reading"),
}
_REPORTED = (
    *("chains", "closes", "rates", "moments", "checks"),
    *("panel", "collect", "scores", "diagnostics"),
)


def _hashed(path: Path) -> dict[str, str]:
    try:
        return {"path": str(path), "sha256": file_sha256(path)}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Make the file readable.") from None


class Plan:
    """Users' files reach a rule as hashes in its `params`, not as its `input`.

    Snakemake goes by modification times, and so would miss a file replaced by an older one.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.results = f"results/{study.name}"
        self.cache = f"{self.results}/cache"
        self.paper_closes = study.papers.closes if study.papers else None
        self._config = study.model_dump(mode="json")
        self.fitted = [name for name in study.models if model(name).fit]
        sources = {"snapshots": study.chains, "history": study.closes, "curve": study.rate}
        self.reported = [*(rule for rule in sources if sources[rule] == "yahoo"), *_REPORTED]
        self._extra: dict[str, dict[str, Any]] = {
            "chains": self._chain_files(),
            "closes": {"files": self._series_files("closes", study.closes)},
            "rates": {"files": self._series_files("rate", study.rate)},
            "fits": {"models": self.fitted},
            "collect": {"fitted": bool(self.fitted)},
        }
        if study.papers:
            printed = sorted(shipped("data/papers").glob("*.csv"))
            self._extra["papers"] = {
                "files": self._series_files("papers.closes", self.paper_closes),
                "printed": [file_sha256(path) for path in printed],
            }

    def record(self, rule: str) -> str:
        """The JSON file in which a rule says what it read, found and warned of."""
        return f"{self._folder(rule)}/cache/{rule}.json"

    def log(self, rule: str) -> str:
        return f"{self._folder(rule)}/logs/{rule}.log"

    def tracked_since(self, rule: str) -> str:
        """An empty file as old as Snakemake's memory of these results, for their first rules.

        Results that were copied without the hidden .snakemake would pass for those of any config.
        """
        path = Path(".snakemake", "skewlab", Path(self._folder(rule)).name)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        return str(path)

    def code(self, rule: str) -> str:
        models = self.fitted if rule == "fits" else []
        if rule in ("prices", "diagnostics", "report"):
            models = self.study.models
        return code_digest([entry_point(rule)[0], *(MODULES[name] for name in models)])

    def settings(self, rule: str) -> Callable[[Any], str]:
        """A function, because Snakemake would take braces in a plain string for wildcards."""
        text = json.dumps(self._settings(rule), sort_keys=True)
        return lambda _wildcards: text

    def _folder(self, rule: str) -> str:
        return PAPERS if rule.startswith("paper") else self.results

    def _settings(self, rule: str) -> dict[str, Any]:
        settings = {key: self._config[key] for key in _KEYS.get(rule, ())}
        if rule in FETCHING:
            settings["attempt"] = self._attempt(rule)
        if rule == "manifest":
            settings = {"config": settings, "code": code_digest(_all_modules())}
        return settings | self._extra.get(rule, {})

    def _attempt(self, rule: str) -> int:
        """A number that rises when a fetch must run again: after a failure, or new snapshots."""
        path = Path(self.record(rule))
        if not path.is_file():
            return 0
        record = read_json(path)
        stale = record["failures"] or any(
            not Path(file["path"]).is_file()
            or _hashed(Path(file["path"]))["sha256"] != file["sha256"]
            for file in record["inputs"]
        )
        if rule == "snapshots":
            archive = list_snapshots(SNAPSHOTS, self.study.tickers or [])
            stale = stale or record["archive"] != list(map(str, archive))
        return int(record["attempt"]) + bool(stale)

    def _chain_files(self) -> dict[str, Any]:
        chains = self.study.chains
        if isinstance(chains, str):
            return {"source": chains, "files": self._series_files("chains", chains)}
        files = {}
        for item in chains:
            facts = item.model_dump(mode="json", exclude={"path"}, exclude_none=True)
            for path in matching_files("chains", item.path):
                files[path.resolve(), str(facts)] = _hashed(path) | {"facts": facts}
        return {"source": "files", "files": list(files.values())}

    @staticmethod
    def _series_files(key: str, source: str | float | None) -> list[dict[str, str]]:
        if not isinstance(source, str) or source == "yahoo":
            return []
        if source == "sample" and key != "papers.closes":
            path = sample_file(key)
            return [_hashed(path) | {"path": LABEL + path.name}]
        paths = (
            matching_files(key, source) if key == "rate" else files_by_ticker(key, source).values()
        )
        return [_hashed(path) for path in paths]


def _all_modules() -> list[str]:
    stages = Path(__file__).parents[1] / "stages"
    return [*(f"skewlab.stages.{path.stem}" for path in stages.glob("*.py")), *MODULES.values()]
