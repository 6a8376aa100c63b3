"""The types with which a step is declared."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Literal

from skewlab.steps.settings import Settings
from skewlab.tables import Table
from skewlab.tables.base import NOT_FOR_PARTITIONS, OWN_DAYS, Rows


class Per(Enum):
    """What the workflow runs one job of a step for. `run_study` calls every step once."""

    STUDY = "study"
    BATCH = "batch of chain files"
    PARTITION = "partition"
    QUOTED_PARTITION = "partition that has quotes left after cleaning"
    PRICED_PARTITION = "partition that has quotes to price"

    @property
    def is_partition(self) -> bool:
        """Whether a job sees only some rows of each table."""
        return self not in (Per.STUDY, Per.BATCH)


@dataclass(frozen=True)
class Input:
    """How one argument of a step is made from tables. The functions below build each form."""

    tables: tuple[Table, ...]
    form: Literal["rows", "pieces", "by_name", "first_value", "row_count", "on_demand"] = "rows"
    column: str = ""
    only_own_days: bool = False
    may_be_absent: bool = False

    def rows_of(self, table: Table) -> Rows | None:
        """Return which rows of `table` a partition is given."""
        return OWN_DAYS if self.only_own_days and table.rows else table.rows


def own_days(table: Table) -> Input:
    """Pass only the rows of the partition's own days, though it may see earlier ones."""
    return Input((table,), only_own_days=True)


def optional(table: Table) -> Input:
    """Pass the table, or None in a study that does not make it."""
    return Input((table,), may_be_absent=True)


def all_pieces(table: Table) -> Input:
    """Pass the pieces of `table` that the earlier steps wrote, one under another."""
    return Input((table,), "pieces")


def by_name(tables: Iterable[Table]) -> Input:
    """Pass a dictionary of those `tables` that the study makes."""
    return Input(tuple(tables), "by_name", may_be_absent=True)


def first_value(table: Table, column: str) -> Input:
    """Pass the value of a column that is the same in every row."""
    return Input((table,), "first_value", column)


def row_count(table: Table) -> Input:
    """Pass the number of rows, for a table that may be too large to read whole."""
    return Input((table,), "row_count")


def on_demand(table: Table) -> Input:
    """Pass a function that reads the rows that meet some conditions, for a very large table."""
    return Input((table,), "on_demand")


def as_input(given: Table | Input) -> Input:
    """Return the input that passes a table's rows, unless `given` is an input already."""
    return given if isinstance(given, Input) else Input((given,))


@dataclass(frozen=True, kw_only=True, eq=False)
class Step:
    """A function from tables to tables, with the origin of each of its arguments.

    Attributes
    ----------
    name
        The name of its job, and usually of its rule.
    function
        The function, as "module:function".
    reads
        The tables that it takes, by argument.
    settings
        The config keys that it takes, or a mapping from argument to key. `Settings` adds a few.
    constants
        Arguments that are the same in every study.
    writes
        The tables that it returns, by the field of its result. A lone table is returned as it is.
    streams
        Tables that it writes piece by piece, by the argument that takes the writing function.
    files
        Other files that it writes into the results folder, by the argument that takes the path.
    publishes
        Partitioned tables whose files the job gathers into their published folders.
    per
        What the workflow runs one job for.
    when
        Whether a study needs the step. It is also skipped if a table that it requires is not made.
    after
        Steps that must finish first, though it reads none of their tables.
    workflow_only
        Whether `run_study` leaves it out.
    presentation
        Whether it only presents results. Only such steps rerun when the report's code changes.
    fetches
        The config key whose data it fetches. Its function and settings are then the source's.
    folder
        Its folder under `results/`, if that is not the study's own.
    """

    name: str
    function: str = ""
    reads: Mapping[str, Table | Input] = field(default_factory=dict)
    settings: tuple[str, ...] | Mapping[str, str] = ()
    constants: Mapping[str, Any] = field(default_factory=dict)
    writes: Mapping[str, Table] = field(default_factory=dict)
    streams: Mapping[str, Table] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    publishes: tuple[Table, ...] = ()
    per: Per = Per.STUDY
    when: Callable[[Settings], bool] | None = None
    after: tuple[str, ...] = ()
    workflow_only: bool = False
    presentation: bool = False
    fetches: str = ""
    folder: str = ""

    def __post_init__(self) -> None:
        for argument, given in self.inputs.items():
            for table in given.tables if self.per.is_partition else ():
                if table.rows is NOT_FOR_PARTITIONS:
                    raise TypeError(
                        f"the step '{self.name}' runs for each partition, but the table "
                        f"'{table.name}' of its argument '{argument}' has no rule for its rows"
                    )

    @property
    def inputs(self) -> dict[str, Input]:
        """How each argument in `reads` is made."""
        return {argument: as_input(given) for argument, given in self.reads.items()}

    @property
    def setting_keys(self) -> dict[str, str]:
        """The key of each argument in `settings`."""
        given = self.settings
        return dict(given) if isinstance(given, Mapping) else {key: key for key in given}

    @property
    def outputs(self) -> list[Table]:
        """Every table that it writes."""
        return [*self.streams.values(), *self.writes.values()]

    def with_inputs(self, inputs: Mapping[str, Input]) -> "Step":
        """Return the step with these inputs in place of its own."""
        return replace(self, reads=inputs)
