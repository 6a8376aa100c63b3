"""Finding the interest-rate curve as of each quote date."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_count
from skewlab.frames import warnings_table
from skewlab.sources.provenance import ReadRequest
from skewlab.sources.rate_curve import Curve, curve_as_of
from skewlab.sources.tables import RATES, conform

_STALE_DAYS = 7


class Rates(NamedTuple):
    """What `gather_rates` returns."""

    curves: pd.DataFrame
    sources: pd.DataFrame
    warnings: pd.DataFrame


def _rate_warnings(
    dates: pd.Series, curves: dict[pd.Timestamp, Curve], origin: str
) -> Iterator[str]:
    if len(curves) < len(dates):
        message = (
            f"rate: {origin} has no rate on or before {dates.iloc[-len(curves) - 1]:%Y-%m-%d}, and "
            "a later one is never used. Give rates that start earlier, or a number."
        )
        if not curves:
            raise InputError(message)
        yield message
    age = {date: (date - curve.date).days for date, curve in curves.items()}
    if stale := [date for date in curves if age[date] > _STALE_DAYS]:
        worst = max(stale, key=age.__getitem__)
        yield (
            f"The rate is stale on {format_count(len(stale), 'quote date')}: {worst:%Y-%m-%d} uses "
            f"that of {curves[worst].date:%Y-%m-%d}, {age[worst]} days before. Give newer rates."
        )


def gather_rates(
    days: pd.DataFrame,
    pulls: pd.DataFrame | None = None,
    *,
    rate: float | str | pd.DataFrame,
    columns: dict[str, str],
    reading: Reading,
) -> Rates:
    """Find the latest interest-rate curve that was known on each quote date.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table.
    pulls
        The stored files that the source's fetch chose, if it has a fetch.
    rate
        A constant rate, the name of a source, a path or a DataFrame.
    columns, reading
        The config's hints for reading files.

    Returns
    -------
    The tables `tables.RATE_CURVES`, `tables.SOURCES` and `tables.WARNINGS`.
    """
    dates = days["date"].drop_duplicates().sort_values()
    request = ReadRequest("rate", rate, list(days["ticker"].unique()), pulls, columns, reading)
    ((rates, origin),) = request.read()
    if rates["date"].isna().all():  # one curve for all dates
        rates = rates.drop(columns="date").merge(dates, how="cross")
    rates = rates.dropna(subset="rate").sort_values("date", kind="stable")
    curves = {date: curve for date in dates if (curve := curve_as_of(rates, date))}
    warnings = warnings_table([*request.warnings, *_rate_warnings(dates, curves, origin)])
    points = [
        (date, *point)
        for date, curve in curves.items()
        for point in zip(curve.years, curve.rates, strict=True)
    ]
    table = conform(pd.DataFrame(points, columns=list(RATES)), RATES)
    return Rates(table, request.sources(), warnings)
