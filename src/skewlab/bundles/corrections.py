"""Which corrections explain why an earlier release's results differ from this one's."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from skewlab import tables
from skewlab.cleaning import reasons
from skewlab.tables.io import read_table


class Correction(NamedTuple):
    """A correction that changed results."""

    release: str
    title: str  # as CHANGELOG.md has it
    signs: tuple[str, ...]  # any of these shows that it touched a study; see `_signs`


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
    Correction("0.3.0", "GARCH on single stocks", ("horizon.csv:omega",)),
)


def _numbers(release: str) -> list[int]:
    return [int(part) for part in release.split(".") if part.isdecimal()]


def _traits(folder: Path) -> dict[str, set]:
    traits: dict[str, set] = {"roots": set(), "american": set()}
    for part in (folder / "prices").glob("*.parquet"):
        rows = read_table(tables.PRICES, [part], columns=["ticker", "root", "early_exercise"])
        traits["roots"].update(rows[["ticker", "root"]].drop_duplicates().itertuples(index=False))
        traits["american"].update(rows["ticker"][rows["early_exercise"] > 0].unique())
    return traits


def _signs(expected: Path, rerun: Path, differing: Collection[tuple[str, str]]) -> set[str]:
    """Each `table` and `table:column` that differs, each trait that does, and why rows went."""
    then, now = _traits(expected), _traits(rerun)
    return {
        *(sign for table, column in differing for sign in (table, f"{table}:{column}")),
        *(trait for trait in now if then[trait] != now[trait]),
        *read_table(tables.DROPPED, [rerun / "dropped.csv"])["reason"],
    }


def applicable_corrections(
    release: str, expected: Path, rerun: Path, differing: Collection[tuple[str, str]]
) -> list[Correction]:
    """List the corrections since `release` whose signs show in the `differing` columns."""
    later = [each for each in CORRECTIONS if _numbers(each.release) > _numbers(release)]
    signs = _signs(expected, rerun, differing) if later else set()
    return [each for each in later if signs.intersection(each.signs)]
