"""The interest-rate curve as of each quote date."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.formatting import format_count, format_list
from skewlab.frames import warnings_table
from skewlab.ingest.files import series_files
from skewlab.ingest.provenance import fetched_files, sample_source, source, source_table
from skewlab.sources.files import read_rates
from skewlab.sources.rate_curve import Curve, curve_as_of
from skewlab.sources.sample import sample_rates
from skewlab.sources.tables import RATES, conform
from skewlab.sources.yahoo.history import read_curve

_STALE_DAYS = 7


class Rates(NamedTuple):
    curves: pd.DataFrame  # `date, years, rate`, where the date is a quote date
    sources: pd.DataFrame
    warnings: pd.DataFrame


def _from_user(
    given: str | pd.DataFrame, columns: dict[str, str], reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame]:
    contents = series_files("rate", given) if isinstance(given, str) else [given]
    sources = source_table(source("rate", content) for content in contents)
    tables = (read_rates(content, columns=columns, reading=reading) for content in contents)
    rates = pd.concat(tables).dropna(subset="rate").drop_duplicates()
    if rates["date"].notna().any():
        rates = rates.dropna(subset="date")
    twice = rates["date"][rates.duplicated(["date", "years"])]
    if len(twice):
        when = "" if pd.isna(twice.iloc[0]) else f" on {twice.iloc[0]:%Y-%m-%d}"
        raise InputError(
            f"rate: {_paths(sources)} has two rates for one maturity{when}. Remove one."
        )
    return rates, sources


def _paths(sources: pd.DataFrame) -> str:
    return format_list(sources["path"].dropna(), most=2)


def _doubts(dates: pd.Series, curves: dict[pd.Timestamp, Curve], name: str) -> Iterator[str]:
    if len(curves) < len(dates):
        problem = (
            f"rate: {name} has no rate on or before {dates.iloc[-len(curves) - 1]:%Y-%m-%d}, and a "
            "later one is never used. Give rates that start earlier, or a number."
        )
        if not curves:
            raise InputError(problem)
        yield problem
    age = {date: (date - curve.date).days for date, curve in curves.items()}
    if stale := [date for date in curves if age[date] > _STALE_DAYS]:
        worst = max(stale, key=age.__getitem__)
        yield (
            f"The rate is stale on {format_count(len(stale), 'quote date')}: "
            f"{worst:%Y-%m-%d} uses that "
            f"of {curves[worst].date:%Y-%m-%d}, {age[worst]} days before. Give newer rates."
        )


def gather_rates(
    days: pd.DataFrame,
    pulls: pd.DataFrame | None = None,
    *,
    rate: float | str | pd.DataFrame,
    columns: dict[str, str],
    reading: Reading,
) -> Rates:
    dates = days["date"].drop_duplicates().sort_values()
    if pulls is not None:
        rates, sources = read_curve(dict(fetched_files(pulls))), pulls
    elif isinstance(rate, float):
        rates, sources = conform(pd.DataFrame({"rate": [rate]}), RATES), source_table()
    elif isinstance(rate, str) and rate == "sample":
        rates, sources = sample_rates(), source_table([sample_source("rate")])
    else:
        rates, sources = _from_user(rate, columns, reading)
    if rates["date"].isna().all():  # one curve for all dates
        rates = rates.drop(columns="date").merge(dates, how="cross")
    rates = rates.dropna(subset="rate").sort_values("date", kind="stable")
    curves = {date: curve for date in dates if (curve := curve_as_of(rates, date))}
    warnings = warnings_table(_doubts(dates, curves, _paths(sources)))
    points = [
        (date, *point)
        for date, curve in curves.items()
        for point in zip(curve.years, curve.rates, strict=True)
    ]
    return Rates(conform(pd.DataFrame(points, columns=list(RATES)), RATES), sources, warnings)
