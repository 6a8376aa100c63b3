"""Read interest rates: one series, a column for each maturity, or a row for each maturity."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from skewlab.errors import InputError
from skewlab.sources.compounding import from_bond_yield, from_discount_yield
from skewlab.sources.files.layout.matching import (
    dated_columns,
    match_columns,
    matching_columns,
    missing_column_error,
    require_one_column,
    user_mapped_columns,
    with_date_column,
)
from skewlab.sources.files.layout.rate_series import Series, parse_series_name, series_of_file
from skewlab.sources.files.layout.vocabulary import CLOSES_HEADERS, RATES_HEADERS
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source
from skewlab.sources.files.table.base import Batch, Table
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.days import series_dates
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.files.values.rate_units import find_unit_changes, rate_unit
from skewlab.sources.tables import DATE, RATES, conform

_DEFAULT_SERIES = Series(None, "continuous")
_MONTH = re.compile(r"(19|20)\d\d-(0[1-9]|1[0-2])")
_MATURITY_NAMES = ("days", "years", "maturity")
_MAX_MATURITY_YEARS = 100


def read_rates(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None
) -> pd.DataFrame:
    """Read interest rates, and convert them to continuously compounded decimals.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    columns
        A mapping from skewlab's column names to the file's headers, for unrecognised ones.
    reading
        The settings of the config key `reading`, which resolve what the file leaves ambiguous.

    Returns
    -------
    A `tables.RATES` table, sorted by date and then maturity. An empty cell, as on a holiday,
    gives no row. A curve without dates has a null `date`.
    """
    request = ReadRequest.create(path, columns, reading)
    return RatesReader(request.single_table("rates"), request).read()


class RatesReader:
    """This class reads one table of interest rates."""

    def __init__(self, table: Table, request: ReadRequest) -> None:
        if not table.sample:
            raise table.no_rows_error()
        self.table, self.reading = table, request.reading
        self.parser = ColumnParser(table, request.reading)
        given = user_mapped_columns(table, "rates", request.columns)
        names = match_columns(table, RATES_HEADERS, given)
        for column in _monthly_columns(table)[:1]:
            names.setdefault("date", column)
        is_curve = names.keys() & _MATURITY_NAMES or any(map(parse_series_name, table.header))
        is_undated = is_curve and "date" not in names and not dated_columns(table)
        self.names = names if is_undated else with_date_column(table, names, request.columns)
        self.series = self._find_series(is_mapped="rate" in given)
        if convention := self.reading.rate_convention:
            self.series = {i: replace(s, convention=convention) for i, s in self.series.items()}
        self.unit = ""

    def _find_series(self, is_mapped: bool) -> dict[int, Series]:
        """Map each column of rates to the series that it holds."""
        table, names = self.table, self.names
        if "rate" in names and names.keys() & _MATURITY_NAMES:
            return {names["rate"]: _DEFAULT_SERIES}
        named = {
            column: series
            for column, header in enumerate(table.header)
            if (series := parse_series_name(header)) and (not is_mapped or column == names["rate"])
        }
        if named:
            return self._one_to_a_maturity(named)
        of_file = series_of_file(table)
        # Fama and French's RF is a day's return, not a yearly rate.
        if "rate" in names and (is_mapped or "mktrf" not in table.keys):
            return {names["rate"]: of_file or _DEFAULT_SERIES}
        quoted = [*CLOSES_HEADERS["close"], *CLOSES_HEADERS["adj_close"]]
        found = matching_columns(table.header, quoted, lambda i: i != names.get("date"))
        if found and (of_file or self.reading.rate_convention or table.keys[found[0]] == "value"):
            return {require_one_column(table, "rate", found): of_file or _DEFAULT_SERIES}
        raise missing_column_error(table, "rate", "a rate that is known by name")

    def _one_to_a_maturity(self, named: dict[int, Series]) -> dict[int, Series]:
        """Keep one curve. Of a bill that is given twice, the discount rate is the quoted one."""
        best = min(series.rank for series in named.values())
        named = {column: series for column, series in named.items() if series.rank == best}
        bills = {series.years for series in named.values() if series.convention == "discount"}
        kept = {
            column: series
            for column, series in named.items()
            if series.convention == "discount" or series.years not in bills
        }
        for series in kept.values():
            require_one_column(
                self.table, "rate", [i for i in kept if kept[i].years == series.years]
            )
        return kept

    def read(self) -> pd.DataFrame:
        """Return the rates as a `tables.RATES` table of continuously compounded decimals."""
        frames = []
        has_percent_sign = False
        for batch in self.table.batches([*self.names.values(), *self.series]):
            dates = np.full(len(batch), None, DATE)
            if "date" in self.names:
                dates = self._dates(batch)
            for column, series in self.series.items():
                has_percent_sign |= pc.any(pc.match_substring(batch.text(column), "%")).as_py()
                found = {
                    "date": dates,
                    "years": series.years or self._maturities(batch),
                    "quoted": self.parser.numbers(batch, column, is_rate=True),
                    "line": batch.lines,
                    "column": column,
                }
                frames.append(pd.DataFrame(found).dropna(subset="quoted"))
        rates = pd.concat(frames, ignore_index=True)
        if rates.empty:
            raise InputError(f"{self.table.name} has dates but no rates. Export it again.")
        if "date" in self.names:
            self._refuse(rates, rates["date"].isna(), "has no date. Fill it in.")
        elif rates["years"].duplicated().any():
            raise missing_column_error(self.table, "date")
        if self.names.keys() & _MATURITY_NAMES:
            is_valid = rates["years"].between(0, _MAX_MATURITY_YEARS, inclusive="right")
            self._refuse(
                rates, ~is_valid, f"has no maturity within {_MAX_MATURITY_YEARS} years. Correct it."
            )
        self.unit = rate_unit(self.table, rates, self.series, has_percent_sign, self.reading)
        decimal = rates["quoted"] / (100 if self.unit == "percent" else 1)
        self._refuse(
            rates,
            ~decimal.between(-0.1, 1),
            f"is not between -10% and 100% a year when read as {self.unit}. "
            "Correct the cell, or `rate_unit` under `reading`.",
        )
        self._refuse(
            rates,
            find_unit_changes(rates),
            "differs a hundredfold from the one before it. Write all as percent or as decimals.",
        )
        rates["rate"] = np.nan
        for column, series in self.series.items():
            in_column = rates["column"] == column
            rates.loc[in_column, "rate"] = self._continuous(
                decimal[in_column], rates["years"][in_column], series
            )
        self._refuse(rates, ~np.isfinite(rates["rate"]), "is too large a discount. Correct it.")
        return conform(rates.sort_values(["date", "years"], kind="stable"), RATES)

    def _dates(self, batch: Batch) -> np.ndarray:
        """Date a monthly average at the month's end, when it first becomes known."""
        column = self.names["date"]
        if column in _monthly_columns(self.table):
            return self.parser.map_distinct(batch, column, _month_end, DATE)
        return series_dates(self.parser, batch, column)

    def _refuse(self, rates: pd.DataFrame, wrong: pd.Series, message: str) -> None:
        if wrong.any():
            first = rates[wrong].iloc[0]
            raise self.table.row_error(
                first["line"], f"the rate {first['quoted']:g} {message}", first["column"]
            )

    def _maturities(self, batch: Batch) -> np.ndarray:
        if "days" in self.names:
            return self.parser.numbers(batch, self.names["days"]) / 365
        if "years" in self.names:
            return self.parser.numbers(batch, self.names["years"], is_rate=True)
        if "maturity" in self.names:
            return self.parser.map_distinct(batch, self.names["maturity"], _tenor, "float64")
        return np.full(len(batch), np.nan)

    def _continuous(self, quoted: pd.Series, years: pd.Series, series: Series) -> np.ndarray:
        if series.convention == "bond":
            return from_bond_yield(quoted)
        if series.convention == "overnight":
            # A day's simple interest on a 360-day year, earned on each of 365 days.
            return 365 * np.log1p(quoted.to_numpy() / 360)
        if series.convention == "continuous":
            return quoted.to_numpy()
        if years.isna().any():
            raise InputError(
                f"{self.table.name}: a discount rate needs its maturity. Add a column `days`, "
                "or head the rates with it, such as '13 weeks'."
            )
        with np.errstate(invalid="ignore", divide="ignore"):
            return from_discount_yield(quoted, years)


def _monthly_columns(table: Table) -> list[int]:
    return [
        column
        for column in table.columns_named([*RATES_HEADERS["date"], "month"])
        if (cells := table.sample_cells(column)) and all(map(_MONTH.fullmatch, cells))
    ]


def _month_end(text: str) -> np.datetime64:
    if not _MONTH.fullmatch(text):
        raise ValueError(f"{text[:40]!r} is not a month like the others. Write it like 2024-03.")
    return (np.datetime64(text, "M") + 1).astype("datetime64[D]") - 1


def _tenor(text: str) -> float:
    if is_empty(text):
        return np.nan
    if (series := parse_series_name(text)) and series.years:
        return series.years
    if re.fullmatch(r"[\d.,]+", text):
        raise ValueError(
            f"the maturity {text!r} has no unit. Say which with `columns: {{years: HEADER}}` "
            "or `columns: {days: HEADER}` in the config."
        )
    raise ValueError(f"{text[:40]!r} is not a maturity. Write it like 30D, 3M or 2Y.")
