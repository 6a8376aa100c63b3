"""The types with which a table is declared."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

DATE_TYPE = "datetime64[us]"


class Column(NamedTuple):
    """One column of a table. The functions below build each kind."""

    dtype: str
    description: str
    unit: str = ""
    default: object = None  # stands in for a missing value, in place of null
    is_prose: bool = False


def text(description: str, *, default: str | None = None) -> Column:
    """Declare a column of names or codes."""
    return Column("str", description, default=default)


def prose(description: str) -> Column:
    """Declare a column of sentences, which `reproduce` does not compare."""
    return Column("str", description, is_prose=True)


def number(description: str, unit: str = "", *, default: float | None = None) -> Column:
    """Declare a column of real numbers."""
    return Column("float64", description, unit, default)


def integer(description: str, unit: str = "") -> Column:
    """Declare a column of whole numbers."""
    return Column("int64", description, unit)


def boolean(description: str, *, default: bool | None = None) -> Column:
    """Declare a column that is true or false."""
    return Column("bool", description, default=default)


def date(description: str) -> Column:
    """Declare a column of dates, or of timestamps with no time zone."""
    return Column(DATE_TYPE, description)


def number_list(description: str, unit: str = "") -> Column:
    """Declare a column whose every cell is a list of numbers."""
    return Column("object", description, unit)


class Rows(NamedTuple):
    """Which rows of a table the job of one partition sees. A partition is tickers over a period.

    The job sees the rows of its own tickers, if the table has a `ticker` column. Their `date` lies
    from `days_before` days before the period to the period's end, or to any later date if
    `sees_future` is true. `days_before` is None for the whole past, and "memory" for the longest
    `Model.memory` of the study.
    """

    days_before: int | Literal["memory"] | None
    sees_future: bool = False


OWN_DAYS = Rows(0)
WEEK_BEFORE = Rows(7)
MODEL_MEMORY = Rows("memory")
WHOLE_PAST = Rows(None)
KNOWN_IN_ADVANCE = Rows(None, sees_future=True)
NOT_FOR_PARTITIONS = None  # only steps that run once for the whole study may read the table


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """The contract of one table between the steps of a study.

    Attributes
    ----------
    name
        The table's name. For a published table it is also the attribute of the result object.
    path
        Its file, inside the study's results folder. With `{partition}` or `{batch}`, each job
        writes a file of its own.
    description
        One sentence for the manual.
    columns
        Every column, with its type and unit.
    key
        The columns that identify a row. It is empty where rows may repeat.
    rows
        Which rows a partition sees.
    published
        Whether the table is a result, which users read and the manifest lists.
    optional
        Whether some studies, or the results of earlier releases, lack it.
    more_columns
        What any other column holds, for a table that has a column for each model or parameter.
    comparison
        How `reproduce` compares a published table: at the tolerance of the models that each row
        names, at that of a numerical search throughout, or not at all.
    piece_of
        The table that this one is a piece of, such as one step's warnings.
    """

    name: str
    path: str
    description: str
    columns: Mapping[str, Column]
    key: tuple[str, ...]
    rows: Rows | None
    published: bool
    optional: bool = False
    more_columns: Column | None = None
    comparison: Literal["by_model", "searched", "none"] = "by_model"
    piece_of: "Table | None" = None

    def __post_init__(self) -> None:
        if unknown := set(self.key) - set(self.columns):
            raise TypeError(f"the key of the table '{self.name}' has undeclared {sorted(unknown)}")
        if self.rows not in (NOT_FOR_PARTITIONS, KNOWN_IN_ADVANCE) and "date" not in self.columns:
            raise TypeError(f"the table '{self.name}' is cut by date, but has no column 'date'")

    @property
    def dtypes(self) -> dict[str, str]:
        """The pandas type of each column."""
        return {name: column.dtype for name, column in self.columns.items()}

    @property
    def is_partitioned(self) -> bool:
        """Whether each partition has a file of its own."""
        return "{partition}" in self.path

    @property
    def published_path(self) -> str:
        """Where users find it. The files of a partitioned table are gathered in one folder."""
        return self.name if self.is_partitioned else self.path

    def piece(self, path: str, rows: Rows | None = NOT_FOR_PARTITIONS) -> "Table":
        """Declare the piece of this table that one step writes to `path`."""
        return replace(
            self, name=path, path=path, key=(), rows=rows, published=False, piece_of=self
        )


# Columns that many tables share.
TICKER = text("The ticker of the underlying.")
TICKER_OR_POOL = text("A ticker, or `ALL` for all tickers pooled.")
QUOTE_DATE = date("The trading day of the quotes.")
EXPIRY = date("The expiry date.")
ROOT = text("The option root, such as SPX or SPXW, where the source gives one.", default="")
KIND = text("`call` or `put`.")
STRIKE = number("The strike.", "currency")
YEARS = number("The time to expiry.", "years")
RATE = number("The interest rate, continuously compounded.", "decimal per year")
MODEL = text("The model's name.")
DAY = {"ticker": TICKER, "date": QUOTE_DATE}
SLICE = DAY | {"expiry": EXPIRY, "root": ROOT}
