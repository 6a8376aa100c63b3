"""Detect whether a file's rates are percentages or decimals."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.bytes.containers import WORKBOOK
from skewlab.sources.files.layout.rate_series import Series
from skewlab.sources.files.table.base import Table

# US short rates were below a quarter percent only then, so only then can 0.05 be a percentage.
_NEAR_ZERO_YEARS = (("2008-09-01", "2016-01-31"), ("2020-03-01", "2022-04-30"))
_MAX_DECIMAL_RATE = 0.2
_MAX_UNDATED_DECIMAL_RATE = 0.1
_SAYS_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)


def rate_unit(
    table: Table,
    rates: pd.DataFrame,
    series: Mapping[int, Series],
    has_percent_sign: bool,
    reading: Reading,
) -> str:
    """Return the unit, "percent" or "decimal", of all the `quoted` rates of a file."""
    if has_percent_sign:
        return "percent"
    if reading.rate_unit:
        return reading.rate_unit
    headers = " ".join(table.header[column] for column in series)
    headers += " ".join(cell for row in table.above if row[0].startswith("Unit") for cell in row)
    largest = rates["quoted"].abs().max()
    says_percent = _SAYS_PERCENT.search(headers)
    # The cells may show a percent sign and hold a hundredth.
    may_be_formatted = table.form == WORKBOOK and largest <= _MAX_DECIMAL_RATE
    if largest > 1 or largest == 0 or (says_percent and not may_be_formatted):
        return "percent"
    near_zero_days = np.any([rates["date"].between(*span) for span in _NEAR_ZERO_YEARS], axis=0)
    could_be_near_zero = near_zero_days.all() and not (rates["years"] > 3).any()
    highest = _MAX_DECIMAL_RATE if rates["date"].notna().any() else _MAX_UNDATED_DECIMAL_RATE
    if all(each.published_in_percent for each in series.values()):
        # A spreadsheet's percent format, or the user, may have divided them by 100.
        if largest > _MAX_DECIMAL_RATE or could_be_near_zero:
            return "percent"
    elif (
        not says_percent
        and largest <= highest
        and (not could_be_near_zero or largest < 0.01 or "decimal" in headers.lower())
    ):
        return "decimal"
    raise InputError(
        f"{table.name}: its largest rate, {largest:g}, could mean {largest:g}% or "
        f"{100 * largest:g}%. Add `reading: {{rate_unit: percent}}` for the first, or "
        "`reading: {rate_unit: decimal}` for the second, to the config."
    )


def find_unit_changes(rates: pd.DataFrame) -> pd.Series:
    """Mark each rate that is about 100 times, or a 100th of, the one a few days before it."""
    ordered = rates.sort_values("date", kind="stable")
    before = ordered.groupby(["column", "years"], dropna=False)[["date", "quoted"]].shift()
    pair = pd.concat([ordered["quoted"], before["quoted"]], axis="columns")
    high, low = pair.max(axis="columns"), pair.min(axis="columns")
    is_near = ordered["date"] - before["date"] <= pd.Timedelta(days=10)
    return (is_near & (high > 1) & low.between(high / 125, high / 80)).sort_index()
