"""Calling a step's function, in the same way from Python and from the workflow."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from skewlab.frames import concat_tables
from skewlab.references import load_function
from skewlab.steps.base import Input, Step
from skewlab.steps.settings import Settings
from skewlab.tables import Table
from skewlab.tables.io import ContractError

TableLoader = Callable[..., pd.DataFrame]  # of an input, a table and, optionally, row conditions


def _build_argument(given: Input, load: TableLoader) -> Any:
    if given.form == "by_name":
        return {table.name: load(given, table) for table in given.tables}
    if not given.tables:
        return None
    if given.form == "on_demand":
        return partial(load, given, given.tables[0])
    if given.form == "row_count":
        return sum(len(load(given, table)) for table in given.tables)
    frames = [load(given, table) for table in given.tables]
    rows = concat_tables(frames) if given.form == "pieces" else frames[0]
    return rows[given.column].iloc[0] if given.form == "first_value" else rows


def check_arguments(step: Step) -> Callable[..., Any]:
    """Return the step's function, if the step binds each of its arguments and no other."""
    function = load_function(step.function)
    parameters = set(inspect.signature(function).parameters)
    bound = {*step.reads, *step.setting_keys, *step.constants, *step.streams, *step.files}
    if parameters != bound:
        raise ContractError(
            f"the step '{step.name}' leaves {sorted(parameters - bound)} unbound, and binds "
            f"{sorted(bound - parameters)} that {step.function} does not take"
        )
    return function


def call_step(
    step: Step, settings: Settings, load: TableLoader, writers: Mapping[str, Any]
) -> dict[Table, pd.DataFrame]:
    """Call a step, and return the tables that it declares in `writes`.

    `load` gives the rows of a table, and `writers` has the arguments in `streams` and `files`.
    """
    function = check_arguments(step)
    result = function(
        **{name: _build_argument(given, load) for name, given in step.inputs.items()},
        **{name: settings[key] for name, key in step.setting_keys.items()},
        **step.constants,
        **writers,
    )
    if isinstance(result, pd.DataFrame) and len(step.writes) == 1:
        return dict.fromkeys(step.writes.values(), result)
    fields = result._asdict() if result is not None else {}
    if fields.keys() != step.writes.keys():
        raise ContractError(f"'{step.name}' returned {list(fields)}, not {list(step.writes)}")
    return {table: fields[name] for name, table in step.writes.items()}
