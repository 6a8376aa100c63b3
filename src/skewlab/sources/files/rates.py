"""Interest rates: a series, a column for each maturity, or a row for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from skewlab.errors import InputError
from skewlab.sources.compounding import from_bond_yield, from_discount_yield
from skewlab.sources.files.layout.naming import (
    dated_columns,
    mapped_columns,
    matching_columns,
    missing_column,
    name_columns,
    only_column,
    with_date_column,
)
from skewlab.sources.files.layout.series import Series, series_named, series_of_file
from skewlab.sources.files.layout.vocabulary import CLOSES_HEADERS, RATES_HEADERS
from skewlab.sources.files.opening import Columns, ReadingLike, Request, Source
from skewlab.sources.files.table.base import Piece, Table
from skewlab.sources.files.table.cells import is_empty
from skewlab.sources.files.values.columns import Values
from skewlab.sources.files.values.rate_units import rate_unit, unit_slips
from skewlab.sources.tables import DATE, RATES, conform

_PLAIN = Series(None, "continuous")
_MATURITY_NAMES = ("days", "years", "maturity")
_LONGEST_YEARS = 100


def read_rates(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None
) -> pd.DataFrame:
    """Every rate in a file as a continuously compounded decimal, with `tables.RATES`' columns.

    Rows are sorted by date, then maturity. An empty cell, as on a holiday, gives no row.
    A curve with no dates has a null `date`.
    """
    request = Request.checked(path, columns, reading)
    return RatesReader(request.table_of("rates"), request).read()


class RatesReader:
    def __init__(self, table: Table, request: Request) -> None:
        if not table.sample:
            raise table.no_rows()
        self.table, self.reading = table, request.reading
        self.values = Values(table, request.reading)
        given = mapped_columns(table, "rates", request.columns)
        names = name_columns(table, RATES_HEADERS, given)
        is_curve = names.keys() & _MATURITY_NAMES or any(map(series_named, table.header))
        is_undated = is_curve and "date" not in names and not dated_columns(table)
        self.names = names if is_undated else with_date_column(table, names, request.columns)
        self.series = self._find_series(is_mapped="rate" in given)
        if convention := self.reading.rate_convention:
            self.series = {i: replace(s, convention=convention) for i, s in self.series.items()}
        self.unit = ""

    def _find_series(self, is_mapped: bool) -> dict[int, Series]:
        """Each column of rates, and what it holds."""
        table, names = self.table, self.names
        if "rate" in names and names.keys() & _MATURITY_NAMES:
            return {names["rate"]: _PLAIN}
        named = {
            column: series
            for column, header in enumerate(table.header)
            if (series := series_named(header)) and (not is_mapped or column == names["rate"])
        }
        if named:
            return self._one_to_a_maturity(named)
        of_file = series_of_file(table)
        # Fama and French's RF is a day's return, not a yearly rate.
        if "rate" in names and (is_mapped or "mktrf" not in table.keys):
            return {names["rate"]: of_file or _PLAIN}
        quoted = [*CLOSES_HEADERS["close"], *CLOSES_HEADERS["adj_close"]]
        found = matching_columns(table.header, quoted, lambda i: i != names.get("date"))
        if found and (of_file or self.reading.rate_convention or table.keys[found[0]] == "value"):
            return {only_column(table, "rate", found): of_file or _PLAIN}
        raise missing_column(table, "rate", "a rate that is known by name")

    def _one_to_a_maturity(self, named: dict[int, Series]) -> dict[int, Series]:
        """The Treasury gives each bill twice; its discount rate is the one that is quoted."""
        bills = {series.years for series in named.values() if series.convention == "discount"}
        kept = {
            column: series
            for column, series in named.items()
            if series.convention == "discount" or series.years not in bills
        }
        for series in kept.values():
            only_column(self.table, "rate", [i for i in kept if kept[i].years == series.years])
        return kept

    def read(self) -> pd.DataFrame:
        frames = []
        has_percent_sign = False
        for piece in self.table.pieces([*self.names.values(), *self.series]):
            dates = np.full(len(piece), None, DATE)
            if "date" in self.names:
                dates = self.values.dates(piece, self.names["date"])
            for column, series in self.series.items():
                has_percent_sign |= pc.any(pc.match_substring(piece.text(column), "%")).as_py()
                found = {
                    "date": dates,
                    "years": series.years or self._maturities(piece),
                    "quoted": self.values.numbers(piece, column, is_rate=True),
                    "line": piece.lines,
                    "column": column,
                }
                frames.append(pd.DataFrame(found).dropna(subset="quoted"))
        rates = pd.concat(frames, ignore_index=True)
        if rates.empty:
            raise InputError(f"{self.table.name} has dates but no rates. Export it again.")
        if "date" in self.names:
            self._refuse(rates, rates["date"].isna(), "has no date. Fill it in.")
        elif rates["years"].duplicated().any():
            raise missing_column(self.table, "date")
        if self.names.keys() & _MATURITY_NAMES:
            sound = rates["years"].between(0, _LONGEST_YEARS, inclusive="right")
            self._refuse(rates, ~sound, f"has no maturity within {_LONGEST_YEARS} years. Mend it.")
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
            unit_slips(rates),
            "differs a hundredfold from the one before it. Write all as percent or as decimals.",
        )
        rates["rate"] = np.nan
        for column, series in self.series.items():
            own = rates["column"] == column
            rates.loc[own, "rate"] = self._continuous(decimal[own], rates["years"][own], series)
        self._refuse(rates, ~np.isfinite(rates["rate"]), "is too large a discount. Correct it.")
        return conform(rates.sort_values(["date", "years"], kind="stable"), RATES)

    def _refuse(self, rates: pd.DataFrame, wrong: pd.Series, complaint: str) -> None:
        if wrong.any():
            first = rates[wrong].iloc[0]
            raise self.table.fault(
                first["line"], f"the rate {first['quoted']:g} {complaint}", first["column"]
            )

    def _maturities(self, piece: Piece) -> np.ndarray:
        if "days" in self.names:
            return self.values.numbers(piece, self.names["days"]) / 365
        if "years" in self.names:
            return self.values.numbers(piece, self.names["years"], is_rate=True)
        if "maturity" in self.names:
            return self.values.each(piece, self.names["maturity"], _tenor, "float64")
        return np.full(len(piece), np.nan)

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


def _tenor(text: str) -> float:
    if is_empty(text):
        return np.nan
    if (series := series_named(text)) and series.years:
        return series.years
    if re.fullmatch(r"[\d.,]+", text):
        raise ValueError(
            f"the maturity {text!r} has no unit. Say which with `columns: {{years: HEADER}}` "
            "or `columns: {days: HEADER}` in the config."
        )
    raise ValueError(f"{text[:40]!r} is not a maturity. Write it like 30D, 3M or 2Y.")
