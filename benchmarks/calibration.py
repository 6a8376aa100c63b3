"""How often the verdicts are wrong, and how often right, in simulated markets of known truth.

    python -m benchmarks.calibration [WORLD DAYS MODELS [MARKETS]]

Without arguments it runs every study behind the tables in docs/method.md.
"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

import skewlab
from skewlab.errors import StudyWarning
from tests.support.simulated import markets

MODELS = {
    "window": [
        *("bs", "gc3", "third_moment", "gc3_scaled", "gc3_anchored"),
        *("bs_implied", "third_moment_implied", "gc3_implied", "gc4_implied"),
    ],
    "garch": ["garch", "garch_symmetric", "garch_anchored", "bs_implied"],
    "dynamic": ["snp_implied", "snp_dynamic", "walk"],
}
LENGTHS = (20, 60, 250)
MARKETS = 200
_ANSWERS = (("yes", "slightly"), ("yes",), ("yes", "mixed"))
_DAYS_AT_ONCE = 10_000


class Outcomes(NamedTuple):
    """The rows of every market. Pools are left out, as they join markets that are unrelated."""

    verdicts: pd.DataFrame
    ranking: pd.DataFrame
    tests: pd.DataFrame

    def answered(self, *words: str) -> pd.Series:
        """For each question, the share of markets with one of these answers."""
        return self.verdicts["answer"].isin(words).groupby(self.verdicts["question"]).mean()

    @property
    def truth(self) -> pd.Series:
        """Each model's RMSE over all the markets."""
        sums = self.ranking.assign(square=self.ranking["n"] * self.ranking["rmse_bp"] ** 2)
        totals = sums.groupby("model")[["square", "n"]].sum()
        return (totals["square"] / totals["n"]) ** 0.5

    @property
    def covered(self) -> pd.Series:
        """For each model that has intervals, the share that hold its true RMSE."""
        given = self.ranking.dropna(subset="rmse_bp_low")
        inside = (
            given["model"]
            .map(self.truth)
            .astype(float)
            .between(given["rmse_bp_low"], given["rmse_bp_high"])
        )
        return inside.groupby(given["model"]).mean()

    @property
    def best_kept(self) -> float:
        """The share of confidence sets that hold the truly best model; NaN if all are withheld."""
        own = self.tests[self.tests["model"] == self.truth.idxmin()].drop_duplicates("ticker")
        return float(own["in_confidence_set"].astype(float).mean())


def outcomes(world: str, days: int, models: Sequence[str], count: int = MARKETS) -> Outcomes:
    """Markets with `days` scored dates, many to a study, as nothing passes between tickers."""
    step, parts = _DAYS_AT_ONCE // days, []
    for first in range(0, count, step):
        with warnings.catch_warnings(action="ignore", category=StudyWarning):
            seeds = range(first, min(first + step, count))
            result = skewlab.run_study(**markets(world, days + 1, seeds), models=models)
        ranking = result.ranking.query("by == 'ticker'").rename(columns={"group": "ticker"})
        parts.append([result.verdicts, ranking, result.tests])
    return Outcomes(
        *(pd.concat(each).query("ticker != 'ALL'") for each in zip(*parts, strict=True))
    )


def _shares(shares: pd.Series) -> str:
    return ", ".join(f"{name} {share:.1%}" for name, share in shares.items()) or "withheld"


def lines(world: str, days: int, models: str, count: int = MARKETS) -> Iterator[str]:
    found = outcomes(world, days, MODELS[models], count)
    yield f"{world}, {days} days, {count} markets"
    for words in _ANSWERS:
        yield f"  {' or '.join(words)}: {_shares(found.answered(*words))}"
    yield f"  intervals cover: {_shares(found.covered)}"
    kept = pd.Series({found.truth.idxmin(): found.best_kept}).dropna()
    yield f"  the confidence set holds the best: {_shares(kept)}"


def one_day(world: str, studies: int = MARKETS, tickers: int = 20) -> Iterator[str]:
    """The pool's verdicts where tickers, and not days, are the evidence."""
    found = []
    for first in range(0, studies * tickers, tickers):
        with warnings.catch_warnings(action="ignore", category=StudyWarning):
            inputs = markets(world, 1, range(first, first + tickers))
            found.append(skewlab.run_study(**inputs, models=MODELS["window"]).verdicts)
    pools = pd.concat(found).query("ticker == 'ALL'")
    yield f"{world}, one day of {tickers} tickers, {studies} studies"
    for words in _ANSWERS:
        shares = pools["answer"].isin(words).groupby(pools["question"]).mean()
        yield f"  {' or '.join(words)}: {_shares(shares)}"


def run() -> Iterator[str]:
    for days in LENGTHS:
        for world in ("black_scholes", "premium"):
            for models in MODELS:
                yield from lines(world, days, models)
        yield from lines("heston", days, "window")
        yield from lines("symmetric_garch", days, "garch")
        yield from lines("gjr", days, "garch")
    for world in ("black_scholes", "premium", "heston"):
        yield from one_day(world)


if __name__ == "__main__":
    asked: list[Any] = [int(each) if each.isdigit() else each for each in sys.argv[1:]]
    for line in lines(*asked) if asked else run():
        print(line, flush=True)
