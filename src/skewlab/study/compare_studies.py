"""Set finished studies side by side, with the settings in which they differ."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from skewlab.config.study import Study
from skewlab.errors import InputError
from skewlab.evaluation.scoring.sums import POOLED
from skewlab.formatting import MISSING, format_list, format_significant
from skewlab.storage import atomic_write, digest
from skewlab.study.result import StudyResult, load_study
from skewlab.tables import SCORES
from skewlab.tables.base import prose
from skewlab.tables.io import write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCORES = ["model", "n", "mse", "rmse_bp", "rmse_iv"]
_IGNORED_KEYS = ("name", "models")  # they head the columns and the rows
_MAX_CELL_WIDTH = 28


def _as_text(value: Any) -> str:
    """Write a setting briefly. A chain file is its path, and only those facts that were given."""
    if isinstance(value, list) and value:
        return ", ".join(map(_as_text, value))
    if isinstance(value, dict) and "path" in value:
        facts = (
            f"{key}={fact}" for key, fact in value.items() if key != "path" and fact is not None
        )
        return " ".join([value["path"], *facts])
    return value if isinstance(value, str) else json.dumps(value)


def _flatten(config: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield each setting as text, under a dotted key such as `filters.min_days`."""
    for key, value in config.items():
        if isinstance(value, dict) and value:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _as_text(value)


def _settings(study: StudyResult) -> dict[str, str]:
    """Return the config, and what else can change a result: the data and skewlab's version."""
    manifest = study.manifest
    settings = {key: text for key, text in _flatten(manifest["config"]) if key not in _IGNORED_KEYS}
    hashes = sorted(file["sha256"] for file in manifest["inputs"] if "sha256" in file)
    return settings | {
        "holdout": manifest["holdout"],
        "input_checksum": digest(hashes)[:8] if hashes else MISSING,
        "skewlab_version": manifest["versions"]["skewlab"],
    }


def _differing_settings(studies: dict[str, StudyResult]) -> pd.DataFrame:
    table = pd.DataFrame({name: _settings(study) for name, study in studies.items()})
    # A key that an earlier release lacked differs only if another study changed its default.
    defaults = pd.Series(dict(_flatten(Study.model_validate({}).model_dump(mode="json"))))
    table = table.apply(lambda column: column.fillna(defaults)).fillna(MISSING)
    return table[table.nunique(axis=1) > 1].rename_axis("setting")


def _sample_of(study: StudyResult) -> tuple[int, str]:
    """Identify the quotes that a study scored, by their count and the days that were priced."""
    days = study.panel.loc[study.panel["priced"], ["ticker", "date", "n"]]
    return int(study.scores["n"].max()), digest(sorted(days.astype(str).to_numpy().tolist()))


def _cell(text: str) -> str:
    """Shorten text from the left, which keeps a path's file name, and drop control characters."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= _MAX_CELL_WIDTH else "..." + text[3 - _MAX_CELL_WIDTH :]


class StudyComparison:
    """A comparison holds several studies' pooled errors, and the settings in which they differ.

    Attributes
    ----------
    table
        A row for each study and model: `study`, each setting that differs, `model`, `n`, `mse`,
        `rmse_bp` and `rmse_iv`.
    settings
        A row for each setting that differs, and a column for each study.
    warnings
        Sentences on why the studies' errors may not be comparable.
    """

    def __init__(self, studies: dict[str, StudyResult]) -> None:
        self.settings = _differing_settings(studies)
        parts = []
        for name, study in studies.items():
            if not study.has_quotes:
                raise InputError(
                    f"{name} is a study of closes alone, so it has no pricing errors to compare. "
                    "Its scores are in outcomes.csv."
                )
            scores = study.scores.loc[study.scores["ticker"] == POOLED, _SCORES]
            heading = pd.DataFrame([{"study": name, **self.settings[name]}])
            parts.append(heading.merge(scores[scores["n"] > 0], how="cross"))
        self.table = pd.concat(parts, ignore_index=True)
        self._labels = {
            model: info.label
            for study in studies.values()
            for model, info in study.model_info.items()
        }
        self.warnings: list[str] = []
        if len({_sample_of(study) for study in studies.values()}) > 1:
            self.warnings.append(
                "The studies do not score the same quotes, so a lower error may come from easier "
                "quotes. Compare the models within each study."
            )
        if "holdout" in self.settings.index:
            self.warnings.append(
                "The studies hold out different quotes from their fits. Filling in strikes is "
                "easier than forecasting the next day."
            )

    def _errors(self) -> pd.DataFrame:
        """Return the RMSE in basis points, with a row per model and a column per study."""
        errors = self.table.pivot(index="model", columns="study", values="rmse_bp")
        errors = errors.reindex(index=self.table["model"].unique(), columns=self.settings.columns)
        return errors.rename(index=self._labels)

    def _display(self) -> pd.DataFrame:
        counts = self.table.groupby("study")["n"].max().map("{:,}".format)
        rows = (
            self.settings,
            counts.to_frame("Quotes scored").T,
            self._errors().map(format_significant),
        )
        return pd.concat(rows).rename_axis(index=None, columns=None)

    def plot(self) -> "Figure":
        """Draw each model's RMSE in each study, and return the Matplotlib figure."""
        from skewlab.report.compare_studies import comparison_figure  # Matplotlib loads slowly

        return comparison_figure(self._errors(), self.settings.map(_cell), self.warnings)

    def save(self, folder: str | Path) -> list[Path]:
        """Write comparison.csv, comparison.png and comparison.pdf, and return their paths."""
        table, *images = (
            Path(folder).expanduser() / f"comparison.{suffix}" for suffix in ("csv", "png", "pdf")
        )
        # Declaring the users' text as prose keeps a spreadsheet from running it as a formula.
        columns = {name: SCORES.columns[name] for name in _SCORES}
        columns |= dict.fromkeys(["study", *self.settings.index], prose("A name or a setting."))
        write_table(replace(SCORES, columns=columns, key=()), table, self.table)
        figure = self.plot()
        for image in images:
            with atomic_write(image) as draft:
                figure.savefig(draft, format=image.suffix[1:], dpi=150)
        return [table, *images]

    def _caption(self) -> str:
        settings = (
            f"The studies differ in {format_list(map(_cell, self.settings.index))}."
            if len(self.settings)
            else "The studies have the same settings."
        )
        return f"{settings}\nA model's row is its RMSE in basis points of spot, over all tickers."

    def __repr__(self) -> str:
        table = self._display().map(_cell).rename(columns=_cell)
        table.index = ["".join(filter(str.isprintable, label)) for label in table.index]
        return "\n\n".join([self._caption(), table.to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(text)}</p>" for text in [self._caption(), *self.warnings])
        table = self._display().to_html(border=0)
        # The classes keep a notebook from reading the text between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{notes}{table}</div>'


def _load(study: StudyResult | str | Path) -> StudyResult:
    if isinstance(study, StudyResult):
        return study
    if not isinstance(study, str | Path):
        raise InputError(
            f"compare takes studies or their folders, not a {type(study).__name__}. "
            "Pass each study as its own argument."
        )
    by_name = Path("results") / study
    is_folder = (Path(study).expanduser() / "manifest.json").is_file()
    return load_study(by_name if by_name.is_dir() and not is_folder else study)


def _default_names(studies: Sequence[StudyResult]) -> list[str]:
    """Use each study's own name, numbered where several share it."""
    names = [study.manifest["config"]["name"] for study in studies]
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} ({place})" for place, name in enumerate(names, 1)
    ]


def compare(
    *studies: StudyResult | str | Path, names: Sequence[str] | None = None
) -> StudyComparison:
    """Set finished studies side by side, with the settings in which they differ.

    Parameters
    ----------
    *studies
        Two or more studies, or one list of them. Each is a result of `run_study` or `load_study`,
        a results folder, or the name of a folder under `results/`.
    names
        A name for each study. By default each keeps the `name` of its config.

    Returns
    -------
    A `StudyComparison`, which prints as one table. Its `plot` method draws one figure.

    Examples
    --------
    >>> compare(run_study(window=63), run_study(window=252), names=["quarter", "year"])
    """
    if len(studies) == 1 and isinstance(studies[0], list | tuple):
        studies = tuple(studies[0])
    if len(studies) < 2:
        raise InputError(
            "compare needs at least two finished studies, such as results/a results/b."
        )
    results = [_load(study) for study in studies]
    names = _default_names(results) if names is None else list(map(str, names))
    if not len(results) == len(names) == len(set(names)):
        raise InputError(f"names: give {len(results)} different names, one for each study.")
    return StudyComparison(dict(zip(names, results, strict=True)))
