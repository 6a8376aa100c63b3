"""The plan of one study: its steps, the user's files, and a fingerprint of each setting."""

from functools import cache
from pathlib import Path
from typing import Any

from skewlab.config.study import Study
from skewlab.errors import InputError
from skewlab.models.registry import MODULES
from skewlab.shipped import code_fingerprint, report_fingerprint
from skewlab.sources.registry import INPUT_KEYS
from skewlab.sources.user_paths import ChainSource, chain_files, series_files
from skewlab.steps import ALL_STEPS
from skewlab.steps.base import Step
from skewlab.steps.graph import plan_steps
from skewlab.steps.settings import Settings
from skewlab.steps.workflow import PAPERS_FOLDER
from skewlab.storage import file_sha256, require_closed

_BATCH_BYTES = 8 * 2**20


def _hash_file(path: Path) -> str:
    try:
        return file_sha256(path)
    except OSError as error:
        require_closed([path])
        raise InputError(f"{path}: {error.strerror}. Make the file readable.") from None


def _split_into_batches(files: list[ChainSource]) -> list[list[ChainSource]]:
    """Keep the files in order, with a few megabytes to a batch."""
    batches: list[list[ChainSource]] = [[]]
    size = 0
    for file in files:
        if size >= _BATCH_BYTES:
            batches, size = [*batches, []], 0
        batches[-1].append(file)
        size += file.content.stat().st_size
    return batches


class Plan:
    """All that is known of a study before it runs. Making it checks the user's files.

    Attributes
    ----------
    steps
        The steps that the study needs, by name and in order.
    producers
        The step that writes each table.
    batches
        The value of `chains` for each job that reads chains. A named source is one batch.
    result_files
        The published tables, inside the results folder.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, Settings(study, {})
        self.steps = {step.name: step for step in plan_steps(ALL_STEPS, self.settings)}
        self.producers = {table: step for step in self.steps.values() for table in step.outputs}
        self.result_files = [table.published_path for table in self.producers if table.published]
        chains = study.chains
        self.batches: list[Any] = (
            [chains] if isinstance(chains, str) else _split_into_batches(chain_files(chains))
        )
        self._config = study.model_dump(mode="json")
        self.user_files, self._hash_file = cache(self._find_user_files), cache(_hash_file)
        for batch in range(len(self.batches)):
            for key in (*INPUT_KEYS, "papers.closes"):
                self.fingerprint(key, batch)

    @property
    def default_steps(self) -> list[Step]:
        """The steps of a run with no targets. The papers' audit is among them only if asked for."""
        steps = self.steps.values()
        return [step for step in steps if step.folder != PAPERS_FOLDER or self.study.papers]

    @property
    def other_targets(self) -> list[str]:
        """The files other than tables that those steps write, such as the reports."""
        steps = self.default_steps
        return [f"{self.folder_of(step)}/{file}" for step in steps for file in step.files.values()]

    def folder_of(self, step: Step) -> str:
        """Return the results folder that a step writes to."""
        return f"results/{step.folder or self.study.name}"

    def job_settings(self, batch: int = 0) -> dict[str, Any]:
        """Return the settings that a job takes in place of the config's."""
        return {"chains": self.batches[batch], "batch": batch, "result_files": self.result_files}

    def _find_user_files(self, key: str, batch: int = 0) -> list[Path]:
        if key == "chains":
            files = self.batches[batch]
            return [] if isinstance(files, str) else [file.content for file in files]
        if key in ("models", "fitted_models"):
            has_own = any(model.name not in MODULES for model in self.settings[key])
            return [Path(path).expanduser() for path in self.study.model_files if has_own]
        if key in (*INPUT_KEYS, "papers.closes"):
            return series_files(key, self.settings[key])
        return []

    def fingerprint(self, key: str, batch: int = 0) -> Any:
        """Return a JSON value that changes whenever the setting `key` or one of its files does."""
        if key in ("models", "fitted_models"):
            value: Any = [model.name for model in self.settings[key]]
        elif key == "chains" and not isinstance(self.batches[batch], str):
            value = [file.facts for file in self.batches[batch]]
        elif key == "study":
            value = self._config
        elif key in self._config:
            value = self._config[key]
        else:
            value = Settings(self.study, self.job_settings(batch), self.settings.models)[key]
        # Hashes, as modification times would miss a file that is replaced by an older one.
        files = {path.as_posix(): self._hash_file(path) for path in self.user_files(key, batch)}
        return [value, files] if files else value

    def code_fingerprint(self, step: Step) -> str:
        """Return a fingerprint of the code that a step depends on."""
        return code_fingerprint() + (report_fingerprint() if step.presentation else "")
