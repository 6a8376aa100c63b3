"""The settings that steps take: the config's keys, and a few values that follow from them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from skewlab.config.models import resolve_models
from skewlab.config.study import Study
from skewlab.models.base import Model
from skewlab.models.registry import models_to_fit


class Settings:
    """The value of each setting. Beside the config's keys it has these:

    - `models`, as `Model` objects, and `fitted_models`, those whose parameters must be fitted;
    - `memory`, `has_chains`, `papers.closes`, `outcomes.closes`, and `study` for the whole config;
    - `chains` as a source's name or a list of the user's files, and the number of their `batch`.

    Parameters
    ----------
    study
        The checked config.
    given
        Values that take the place of the config's, such as DataFrames or one batch of files.
    models
        The models, if they are known already.
    """

    def __init__(
        self, study: Study, given: Mapping[str, Any], models: Sequence[Model] | None = None
    ) -> None:
        self.study, self._given, self._models = study, {"batch": 0, **given}, models

    @cached_property
    def models(self) -> list[Model]:
        """The study's models. Finding them runs the user's model files."""
        study, dated = self.study, bool(self.study.earnings)
        return list(self._models or resolve_models(study.models, study.model_files, earnings=dated))

    @property
    def memory(self) -> int:
        """The most calendar days of earlier fits that any model reads."""
        return max(model.memory for model in self.models)

    def needs(self, need: str) -> bool:
        """Return whether any of the study's models has this among its `needs`."""
        return any(need in model.needs for model in self.models)

    def __getitem__(self, key: str) -> Any:
        if key in self._given:
            return self._given[key]
        match key:
            case "study":
                return self.study
            case "models":
                return self.models
            case "fitted_models":
                return models_to_fit(self.models)
            case "memory":
                return self.memory
            case "outcomes.closes":
                return self["closes"]
            case "papers.closes":
                return self.study.papers.closes if self.study.papers else None
        return getattr(self.study, key)
