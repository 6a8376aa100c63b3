"""Which corrections explain why an earlier release's results differ from this one's."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from skewlab import tables
from skewlab.bundles.comparing import FITTED_TOLERANCE
from skewlab.cleaning import reasons
from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.frames import concat_tables
from skewlab.tables.io import read_table


class Correction(NamedTuple):
    """A correction that changed results."""

    release: str
    title: str  # as CHANGELOG.md has it
    signs: tuple[str, ...]  # any of these shows that it touched a study; see `_signs`
    warnings: tuple[str, ...] = ()  # so do any of these words in a warning of the rerun


CORRECTIONS = (
    Correction("0.2.0", "Quotes that contradict their neighbours", (reasons.CONTRADICTED,)),
    Correction("0.2.0", "Prices that nobody traded", (reasons.UNTRADED,)),
    Correction("0.2.0", "Scales and units", (reasons.OTHER_SCALE, "prices:spot", "prices:bid")),
    Correction("0.2.0", "Roots", ("roots",)),
    Correction("0.2.0", "Exercise style", ("american",)),
    Correction("0.2.0", "Cash dividends", ("prices:early_exercise", "prices:forward_source")),
    Correction("0.2.0", "Closes, rates and calendars", ("moments.csv", "prices:rate")),
    Correction("0.2.0", "SVI's wings", ("prices:svi_implied",)),
    Correction("0.2.0", "Tests and intervals", ("tests.csv", "ranking.csv:rmse_bp_low")),
    Correction("0.3.0", "GARCH on single stocks", ("long-run variance",)),
    Correction("0.3.0", "Timestamps and trading days", ("other days",)),
    Correction("0.3.0", "Several snapshots in a day", (reasons.EARLIER_SNAPSHOT,)),
    Correction("0.3.0", "Expiry dates", ("moved expiries",)),
    Correction("0.3.0", "Hours to expiry", ("prices:years",)),
    Correction("0.3.0", "Weekly and monthly closes", (), ("not daily",)),
    Correction(
        "0.3.0", "Lagged and intraday chains", (reasons.PREVIOUS_DAY,), ("taken at the close",)
    ),
    Correction("0.3.0", "Forwards with few or no pairs", ("carry", "other forwards")),
    Correction("0.3.0", "Special dividends", ("fewer dividends", "prices:doubtful")),
    Correction("0.3.0", "Dividend columns", ("other returns",)),
    Correction("0.3.0", "NSE's theoretical settlement prices", ("traded prices",)),
    Correction("0.3.0", "Verdicts on the price level", ("judged anew",)),
    Correction("0.3.0", "R's 64-bit integers", ("fewer thin rows",)),
)


def _numbers(release: str) -> list[int]:
    return [int(part) for part in release.split(".") if part.isdecimal()]


def _slices(folder: Path) -> pd.DataFrame:
    """Summarise each slice of a study's prices, a file at a time."""
    columns = [*SLICE_KEY, "forward_source", "early_exercise"]
    return concat_tables(
        read_table(tables.PRICES, [part], columns=columns)
        .groupby([*SLICE_KEY, "forward_source"], as_index=False)["early_exercise"]
        .max()
        for part in (folder / "prices").glob("*.parquet")
    )


def _values(slices: pd.DataFrame, *columns: str) -> set[tuple]:
    return set(slices[list(columns)].itertuples(index=False))


def _changed_traits(then: pd.DataFrame, now: pd.DataFrame) -> dict[str, bool]:
    """Tell how the slices changed, in ways that comparing the shared rows cannot show."""
    old, new = (_values(slices, "ticker", "expiry") for slices in (then, now))
    american = [_values(it[it["early_exercise"] > 0], "ticker") for it in (then, now)]
    was_paying = then[then["forward_source"] == "dividends"][SLICE_KEY].merge(now)
    return {
        "roots": _values(then, "ticker", "root") != _values(now, "ticker", "root"),
        "american": american[0] != american[1],
        "moved expiries": bool(old - new and new - old),
        "carry": now["forward_source"].eq("carry").any(),
        "fewer dividends": was_paying["forward_source"].isin(["parity", "spot"]).any(),
    }


def _is_judged_anew(expected: Path, rerun: Path) -> bool:
    """Tell whether an answer changed by a new rule, and not merely because its numbers did."""
    then, now = (read_table(tables.VERDICTS, [it / "verdicts.csv"]) for it in (expected, rerun))
    both = then.merge(now, on=list(tables.VERDICTS.key), suffixes=("_then", ""))
    changed = both[both["answer"] != both["answer_then"]]
    same_numbers = (changed["change"] - changed["change_then"]).abs() <= FITTED_TOLERANCE
    return bool((same_numbers | changed["answer"].eq("level_only")).any())


def _has_long_run_variance(rerun: Path) -> bool:
    return bool(read_table(tables.HORIZON, [rerun / "horizon.csv"])["delta"].gt(0).any())


def _signs(expected: Path, rerun: Path, differing: Collection[tuple[str, str]]) -> set[str]:
    """Each `table` and `table:column` that differs, each trait that does, and why rows went."""
    then, now = (read_table(tables.DROPPED, [it / "dropped.csv"]) for it in (expected, rerun))
    thin, contradicted = (
        [it["n"][it["reason"] == reason].sum() for it in (then, now)]
        for reason in (reasons.TOO_THIN, reasons.CONTRADICTED)
    )
    columns = {column for table, column in differing if table == "prices"}
    traits = _changed_traits(_slices(expected), _slices(rerun))
    other_returns = ("moments.csv", "mean_return") in differing
    # A number also changes with what it is computed from, which then is the sign.
    traits |= {
        "other days": ("moments.csv", "") in differing or (other_returns and "spot" in columns),
        "other returns": other_returns and "spot" not in columns,
        "other forwards": "forward" in columns
        and not columns & {"spot", "years", "forward_source"}
        and contradicted[0] == contradicted[1],
        "traded prices": "market" in columns and not columns & {"bid", "early_exercise"},
        "fewer thin rows": thin[1] < thin[0],
        "long-run variance": ("horizon.csv", "omega") in differing
        and _has_long_run_variance(rerun),
        "judged anew": ("verdicts.csv", "answer") in differing and _is_judged_anew(expected, rerun),
    }
    return {
        *(sign for table, column in differing for sign in (table, f"{table}:{column}")),
        *(trait for trait, changed in traits.items() if changed),
        *now["reason"],
    }


def applicable_corrections(
    release: str, expected: Path, rerun: Path, differing: Collection[tuple[str, str]]
) -> list[Correction]:
    """List the corrections since `release` whose signs show in the `differing` columns."""
    later = [each for each in CORRECTIONS if _numbers(each.release) > _numbers(release)]
    if not later:
        return []
    signs = _signs(expected, rerun, differing)
    warnings = " ".join(read_table(tables.WARNINGS, [rerun / tables.WARNINGS.path])["message"])
    return [
        each
        for each in later
        if signs.intersection(each.signs) or any(words in warnings for words in each.warnings)
    ]
