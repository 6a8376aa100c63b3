"""A study's tables, in memory or on disk, behind one interface."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from skewlab.config.models import load_model_file
from skewlab.errors import InputError, did_you_mean
from skewlab.frames import DAY_KEY, RowConditions, filter_rows
from skewlab.models.base import Model
from skewlab.models.registry import MODULES, model
from skewlab.storage import file_sha256
from skewlab.tables import PUBLISHED
from skewlab.tables.io import read_table

Tables = Mapping[str, pd.DataFrame | Sequence[Path]]


class ModelInfo(NamedTuple):
    """What is known of a model without running its code."""

    label: str
    summary: str
    family: str


class StudyTables:
    """The tables of a finished study. Each is an attribute, and is read on first use.

    `skewlab.tables` and the manual's page on result files describe their columns. `table_names`
    lists those that this study has.
    """

    # For editors and type checkers. A test compares these with `tables.PUBLISHED`.
    announcements: pd.DataFrame
    carrying: pd.DataFrame
    case_study: pd.DataFrame
    case_study_closes: pd.DataFrame
    case_study_inputs: pd.DataFrame
    case_study_mse: pd.DataFrame
    dropped: pd.DataFrame
    earnings_calendar: pd.DataFrame
    earnings_errors: pd.DataFrame
    effects: pd.DataFrame
    fits: pd.DataFrame
    hedging: pd.DataFrame
    horizon: pd.DataFrame
    implied_moments: pd.DataFrame
    moments: pd.DataFrame
    outcome_forecasts: pd.DataFrame
    outcome_periods: pd.DataFrame
    outcome_verdicts: pd.DataFrame
    outcomes: pd.DataFrame
    panel: pd.DataFrame
    prices: pd.DataFrame
    ranking: pd.DataFrame
    returns: pd.DataFrame
    scores: pd.DataFrame
    soundness: pd.DataFrame
    tests: pd.DataFrame
    verdicts: pd.DataFrame
    warnings: pd.DataFrame
    windows: pd.DataFrame

    def __init__(
        self,
        manifest: dict[str, Any],
        tables: Tables,
        models: Sequence[Model] = (),
        home: Path = Path(),
    ) -> None:
        self.manifest = manifest
        self.model_info = {name: ModelInfo(**card) for name, card in manifest["models"].items()}
        self._tables = dict(tables)
        self._models = {each.name: each for each in models}
        self._home = home  # where the manifest's relative paths start

    @property
    def cards(self) -> dict[str, ModelInfo]:
        """The name that `model_info` had in release 0.2.0."""
        return self.model_info

    @property
    def has_quotes(self) -> bool:
        """Whether the study priced option quotes, which one of closes alone does not."""
        return "scores" in self._tables

    @property
    def table_names(self) -> list[str]:
        """The names of the tables that this study has."""
        return sorted(self._tables)

    def table(
        self, name: str, where: RowConditions | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """Read a table, or part of one that is too large to read whole.

        Parameters
        ----------
        name
            One of `table_names`.
        where
            Conditions as `(column, comparison, value)`, where the comparison is one of `==`, `!=`,
            `<`, `<=`, `>`, `>=` and `in`. A condition on a column that the table lacks is skipped.
        columns
            The columns to read. The default is all.

        Examples
        --------
        >>> result.table("prices", [("ticker", "==", "IBM")], ["date", "strike", "market", "bs"])
        """
        if name not in self._tables:
            raise InputError(
                f"This study has no table '{name}'. {did_you_mean(name, self._tables)}"
            )
        source = self._tables[name]
        if isinstance(source, pd.DataFrame):
            return filter_rows(source, where, columns)
        table = read_table(PUBLISHED[name], source, where, columns)
        if PUBLISHED[name].is_partitioned and set(DAY_KEY) <= set(table):
            table = table.sort_values(DAY_KEY, kind="stable", ignore_index=True)
        return table

    if not TYPE_CHECKING:  # so that a type checker reports a misspelt table

        def __getattr__(self, name: str) -> pd.DataFrame:
            if name not in vars(self).get("_tables", ()):
                raise AttributeError(f"this study has no table or attribute {name!r}")
            vars(self)[name] = self.table(name)
            return vars(self)[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._tables]

    def model(self, name: str) -> Model:
        """Return one of the study's models. For a user's own model, this runs its file."""
        if name not in self.model_info:
            raise InputError(
                f"This study has no model '{name}'. {did_you_mean(name, self.model_info)}"
            )
        if name not in self._models:
            found = [model(name)] if name in MODULES else self._own_models()
            self._models |= {each.name: each for each in found}
        return self._models[name]

    def _own_models(self) -> list[Model]:
        found = []
        for file in self.manifest["inputs"]:
            path = self._home / file["path"]
            if file["role"] == "model_files":
                if not path.is_file() or file_sha256(path) != file["sha256"]:
                    raise InputError(f"{path} is gone or changed. Run the study again.")
                found += load_model_file(path)
        return found
