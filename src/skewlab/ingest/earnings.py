"""Merges a study's earnings dates with those that its Yahoo snapshots carry."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from skewlab.formatting import format_count, format_list
from skewlab.frames import DAY_KEY, concat_tables, warnings_table
from skewlab.references import load_function
from skewlab.sources.registry import provider_for
from skewlab.tables.earnings import EARNINGS_CALENDAR

_SAME_ANNOUNCEMENT = pd.Timedelta(days=14)


class Calendar(NamedTuple):
    """Holds the result of `build_earnings_calendar`."""

    calendar: pd.DataFrame
    warnings: pd.DataFrame


def _one_row_each(listed: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Keep one of the rows that are too close to be separate announcements."""
    rows = listed.drop_duplicates().sort_values(DAY_KEY)
    number = (~(rows.groupby("ticker")["date"].diff() <= _SAME_ANNOUNCEMENT)).cumsum()
    rows = rows.assign(number=number, timed=rows["time"].notna())
    kept = rows.sort_values(["number", "timed", "date"]).drop_duplicates("number", keep="last")
    # A row that only lacks the kept row's time of day does not contradict it.
    others = rows.drop(kept.index).merge(kept[DAY_KEY].assign(same_day=True), how="left")
    others = others[others["timed"] | others["same_day"].isna()]
    if others.empty:
        return kept, []
    places = [f"{row.ticker} {row.date:%Y-%m-%d}" for row in others.itertuples()]
    return kept, [
        f"earnings: left out {format_count(len(others), 'row')} within {_SAME_ANNOUNCEMENT.days} "
        f"days of another for the same ticker: {format_list(places)}. A row with a time of day is "
        "preferred, and then the later one. Remove the wrong rows to choose yourself."
    ]


def build_earnings_calendar(
    earnings: pd.DataFrame, pulls: pd.DataFrame | None, *, chains: object
) -> Calendar:
    """List each announcement once, followed by the next dates that came with the chains.

    Parameters
    ----------
    earnings
        A `tables.EARNINGS` table.
    pulls
        The stored files of the chains, if they come from a service.
    chains
        The config's `chains`.

    Returns
    -------
    A `tables.EARNINGS_CALENDAR` table and a `tables.WARNINGS` table.
    """
    listed, warnings = _one_row_each(earnings)
    pieces = [listed.assign(estimated=False, known_from=pd.NaT)]
    if pulls is not None and (reader := provider_for("chains", chains).next_earnings):
        stored = pulls.dropna(subset="path")
        pieces.append(
            load_function(reader)(zip(stored["ticker"], map(Path, stored["path"]), strict=True))
        )
    types = EARNINGS_CALENDAR.dtypes
    calendar = concat_tables(piece[list(types)].astype(types) for piece in pieces)
    return Calendar(calendar, warnings_table(warnings))
