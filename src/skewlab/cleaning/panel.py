"""This module joins the cleaned partitions into one panel, and accounts for every row."""

from typing import NamedTuple

import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.holdout import choose_holdout
from skewlab.cleaning.spot_warnings import raise_on_scale_mismatch
from skewlab.cleaning.warnings import cleaning_warnings, empty_panel_message
from skewlab.config.filters import Filters
from skewlab.errors import InputError
from skewlab.frames import DAY_KEY, concat_tables, warnings_table
from skewlab.tickers import ticker_key


class Panel(NamedTuple):
    """The result of `build_panel`."""

    panel: pd.DataFrame  # the summary of each day that has quotes, with `priced` and `holdout`
    warnings: pd.DataFrame


def build_panel(
    summary: pd.DataFrame,
    dropped: pd.DataFrame,
    moments: pd.DataFrame,
    *,
    forward: str,
    holdout: str,
    filters: Filters,
    dividend_yield: float | dict[str, float] | None = None,
) -> Panel:
    """List the days that have quotes left, choose the hold-out and collect the warnings.

    Parameters
    ----------
    summary
        The daily summaries of `clean_chain`, for all partitions.
    dropped
        The counts of the rows that `clean_chain` dropped.
    moments
        A `tables.MOMENTS` table.
    forward, holdout, filters, dividend_yield
        The config keys of those names.

    Returns
    -------
    A `tables.PANEL` table, and the warnings about cleaning.
    """
    summary = summary.sort_values(DAY_KEY, ignore_index=True)
    panel = summary[summary["n"] > 0].merge(moments[DAY_KEY].assign(priced=True), how="left")
    raise_on_scale_mismatch(summary)
    if panel.empty:
        raise InputError(empty_panel_message(summary, dropped, filters))
    if panel["priced"].isna().all():
        raise InputError(
            "closes: the history is too short on every day that has quotes left. "
            "Give earlier closes, or lower window."
        )
    panel = panel.assign(priced=panel["priced"].notna(), holdout=choose_holdout(holdout, panel))
    studied = set(map(ticker_key, summary["ticker"].unique()))
    unused = [
        f"{ticker}: dividend_yield names it, but the study does not."
        for ticker in (dividend_yield if isinstance(dividend_yield, dict) else ())
        if ticker_key(ticker) not in studied
    ]
    messages = [*cleaning_warnings(summary, dropped, forward, filters), *unused]
    return Panel(panel.drop(columns="expiries"), warnings_table(messages))


def count_dropped_rows(
    counts: pd.DataFrame, dropped: pd.DataFrame, panel: pd.DataFrame, priced: int
) -> pd.DataFrame:
    """Total the dropped rows, and check that rows read equal rows priced plus rows dropped.

    Parameters
    ----------
    counts
        The number of rows read, by ticker and date.
    dropped
        The counts of the rows that earlier steps dropped.
    panel
        A `tables.PANEL` table.
    priced
        The number of rows that were priced.

    Returns
    -------
    A `tables.DROPPED` table.
    """
    short = panel[~panel["priced"]].assign(reason=reasons.SHORT_HISTORY)
    table = concat_tables([dropped, short]).groupby(["ticker", "reason"], as_index=False)["n"].sum()
    rows = {"read": counts["n"].sum(), "priced": priced, "dropped": table["n"].sum()}
    if rows["read"] != rows["priced"] + rows["dropped"]:
        raise RuntimeError(f"rows were lost or counted twice: {rows}")
    return table
