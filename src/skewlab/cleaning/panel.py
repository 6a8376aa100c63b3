"""The study's panel as a whole: which days are left, the hold-out, and what to warn of."""

from typing import NamedTuple

import pandas as pd

from skewlab.cleaning import reasons
from skewlab.cleaning.holdout import choose_holdout
from skewlab.cleaning.warnings import all_doubts, refuse_other_scales, why_nothing_is_left
from skewlab.errors import InputError
from skewlab.frames import DAY_KEY, concat_tables, warnings_table


class Panel(NamedTuple):
    panel: pd.DataFrame  # the summary of each day that has quotes, with `priced` and `holdout`
    warnings: pd.DataFrame


def build_panel(
    summary: pd.DataFrame,
    dropped: pd.DataFrame,
    moments: pd.DataFrame,
    *,
    forward: str,
    holdout: str,
) -> Panel:
    summary = summary.sort_values(DAY_KEY, ignore_index=True)
    panel = summary[summary["n"] > 0].merge(moments[DAY_KEY].assign(priced=True), how="left")
    refuse_other_scales(summary)
    if panel.empty:
        raise InputError(why_nothing_is_left(dropped))
    if panel["priced"].isna().all():
        raise InputError(
            "closes: the history is too short on every day that has quotes left. "
            "Give earlier closes, or lower window."
        )
    panel = panel.assign(priced=panel["priced"].notna(), holdout=choose_holdout(holdout, panel))
    return Panel(panel, warnings_table(all_doubts(summary, dropped, forward)))


def count_dropped_rows(
    counts: pd.DataFrame, dropped: pd.DataFrame, panel: pd.DataFrame, priced: int
) -> pd.DataFrame:
    """`ticker, reason, n` of every row that was read and is not among the `priced` ones."""
    short = panel[~panel["priced"]].assign(reason=reasons.SHORT_HISTORY)
    table = concat_tables([dropped, short]).groupby(["ticker", "reason"], as_index=False)["n"].sum()
    rows = {"read": counts["n"].sum(), "priced": priced, "dropped": table["n"].sum()}
    if rows["read"] != rows["priced"] + rows["dropped"]:
        raise RuntimeError(f"rows were lost or counted twice: {rows}")
    return table
