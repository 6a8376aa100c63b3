"""Running a whole study in memory. The workflow's rules call the same steps."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab import tables
from skewlab.errors import StudyWarning
from skewlab.frames import concat_tables, filter_rows
from skewlab.results.manifest import build_manifest, join_warnings
from skewlab.steps import ANALYSIS_STEPS
from skewlab.steps.base import Input, Step
from skewlab.steps.calling import call_step
from skewlab.steps.graph import plan_steps
from skewlab.steps.settings import Settings
from skewlab.steps.workflow import is_shared
from skewlab.study.arguments import resolve_arguments
from skewlab.study.result import StudyResult
from skewlab.tables import Table
from skewlab.tables.io import validate_table, visible_rows

Made = dict[Table, pd.DataFrame]


def _run_step(step: Step, settings: Settings, made: Made) -> Made:
    memory = settings.memory

    def load(given: Input, table: Table, where: Sequence[Any] = ()) -> pd.DataFrame:
        rows = given.rows_of(table)
        if not (step.per.is_partition and rows and is_shared(table)):
            return filter_rows(made[table], [*where]) if where else made[table]
        # The whole study is one partition here, and sees what the workflow's partitions would.
        tickers, dates = (made[tables.SELECTED_DAYS][name] for name in ("ticker", "date"))
        visible = visible_rows(table, rows, tickers.unique(), dates.min(), dates.max(), memory)
        return filter_rows(made[table], [*where, *visible])

    pieces: dict[Table, list[pd.DataFrame]] = defaultdict(list)
    writers = {name: pieces[table].append for name, table in step.streams.items()}
    written = call_step(step, settings, load, writers)
    written |= {table: concat_tables(frames) for table, frames in pieces.items()}
    return {table: validate_table(table, frame) for table, frame in written.items()}


def _run_steps(settings: Settings) -> Made:
    """Run the study's steps, and keep only the tables that its result needs."""
    steps = [step for step in plan_steps(ANALYSIS_STEPS, settings) if not step.workflow_only]
    made: Made = {}
    for number, step in enumerate(steps):
        made |= _run_step(step, settings, made)
        later = (given for each in steps[number + 1 :] for given in each.inputs.values())
        needed = {tables.SELECTED_DAYS, *(table for given in later for table in given.tables)}
        made = {
            table: frame
            for table, frame in made.items()
            if table.published or table.piece_of or table in needed
        }
    return made


def run_study(config: str | Path | None = None, /, **keys: Any) -> StudyResult:
    """Run a study in memory. Nothing is written, apart from what is fetched from a service.

    Parameters
    ----------
    config
        A YAML file of config keys.
    **keys
        Config keys, which override the file's. An input such as `chains`, `closes`, `rate` or
        `dividends` may be a DataFrame, and `models` may hold `Model` objects.

    Returns
    -------
    StudyResult
        The same tables that the workflow writes, as attributes.

    Warns
    -----
    StudyWarning
        For each row of the result's `warnings`.

    Examples
    --------
    >>> result = run_study(chains="chains.csv", closes=frame, rate=0.04, models=["bs", "gc3"])
    """
    settings = resolve_arguments(config, keys)
    made = _run_steps(settings)

    def all_pieces(whole: Table) -> pd.DataFrame:
        return concat_tables(frame for table, frame in made.items() if table.piece_of is whole)

    results = {table.name: frame for table, frame in made.items() if table.published}
    results["warnings"] = join_warnings(all_pieces(tables.WARNINGS))
    for message in results["warnings"]["message"]:
        warnings.warn(message, StudyWarning, stacklevel=2)
    manifest = build_manifest(
        all_pieces(tables.SOURCES),
        results.get("panel"),
        results.get("dropped"),
        study=settings.study,
        models=settings.models,
    )
    return StudyResult(manifest, results, settings.models)
