"""Measure how often the verdicts are wrong, and how often right, in markets of known truth.

    python -m benchmarks.calibration [--cache DIR] [--write] [TABLE ...]

It prints the tables of docs/method.md, and with --write puts them into that page. With --cache, the
simulated studies' error sums are kept, so a change to a test or an answer needs no new simulation.
Delete that folder after a change to a model or a world.
"""

import argparse
import pickle
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

import skewlab
from benchmarks.calibration_pages import markdown, update_page
from skewlab.errors import StudyWarning
from skewlab.evaluation.inference import verdicts
from skewlab.evaluation.inference.mean_test import SIGNIFICANCE_LEVEL, AutocorrelatedMeanTest
from skewlab.evaluation.inference.ranking import compare_models
from skewlab.evaluation.inference.standard_tests import diebold_mariano_p_value
from skewlab.evaluation.questions import FAVOURABLE
from skewlab.models.registry import model
from skewlab.storage import digest
from tests.support.market import ROOT
from tests.support.simulated import TRUE_WORLDS, ar1_series, markets, models_for

WINDOW_AND_FITTED = (
    *("bs", "gc3", "third_moment", "gc3_scaled", "gc3_anchored", "constant_skew"),
    *("bs_implied", "third_moment_implied", "linear_implied", "gc3_implied", "gc4_implied"),
)
GARCH = models_for("gjr")
OVERNIGHT = ("snp_dynamic", "snp_implied", "walk")
LENGTHS = (20, 60, 250)
YES = ("yes", "slightly")
_DAYS_AT_ONCE = 6_000
_SERIES = 2_000


class Case(NamedTuple):
    """A case is `count` independent markets of one world, each with `days` scored dates."""

    world: str
    days: int
    models: tuple[str, ...]
    count: int


class Outcomes(NamedTuple):
    """These are the rows of every market. Pools are left out, as the markets are unrelated."""

    verdicts: pd.DataFrame
    ranking: pd.DataFrame
    tests: pd.DataFrame

    def answered(self, *words: str) -> pd.Series:
        """Return, for each question, the share of markets with one of these answers."""
        return self.verdicts["answer"].isin(words).groupby(self.verdicts["question"]).mean()

    @property
    def truth(self) -> pd.Series:
        """Return each model's RMSE over all the markets."""
        sums = self.ranking.assign(square=self.ranking["n"] * self.ranking["rmse_bp"] ** 2)
        totals = sums.groupby("model")[["square", "n"]].sum()
        return (totals["square"] / totals["n"]) ** 0.5

    @property
    def covered(self) -> pd.Series:
        """Return, for each model that has intervals, the share that hold its true RMSE."""
        given = self.ranking.dropna(subset="rmse_bp_low")
        truth = given["model"].map(self.truth).astype(float)
        inside = truth.between(given["rmse_bp_low"], given["rmse_bp_high"])
        return inside.groupby(given["model"]).mean()

    @property
    def best_kept(self) -> float:
        """Return the share of confidence sets that hold the truly best model."""
        best = self.tests[self.tests["model"] == self.truth.idxmin()].drop_duplicates("ticker")
        return float(best["in_confidence_set"].astype(float).mean())


def _simulate(case: Case, seeds: range) -> dict[str, pd.DataFrame]:
    """Run one study with a ticker for each market, and return the tables that it is judged by."""
    dates = case.days + (case.days > 1)  # the first of several dates is only fitted
    with (
        warnings.catch_warnings(action="ignore", category=StudyWarning),
        patch.object(verdicts, "answer_questions", autospec=True) as step,
    ):
        step.side_effect = _ANSWER_QUESTIONS
        skewlab.run_study(**markets(case.world, dates, seeds), models=list(case.models))
    arguments = step.call_args.kwargs.items()
    return {name: table for name, table in arguments if isinstance(table, pd.DataFrame)}


_ANSWER_QUESTIONS = verdicts.answer_questions


def _error_sums(case: Case, folder: Path | None) -> Iterator[dict[str, pd.DataFrame]]:
    step = min(1000, _DAYS_AT_ONCE // case.days)
    for first in range(0, case.count, step):
        seeds = range(first, min(first + step, case.count))
        if folder is None:
            yield _simulate(case, seeds)
            continue
        path = folder / f"{case.world}-{case.days}-{digest(case.models, seeds)}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(_simulate(case, seeds)))
        yield pickle.loads(path.read_bytes())


@cache
def outcomes(case: Case, folder: Path | None = None) -> Outcomes:
    """Judge each market of a case on its own."""
    models, parts = list(map(model, case.models)), []
    for sums in _error_sums(case, folder):
        tests, ranking = compare_models(sums["errors"], sums["losses"], models=models)
        ranking = ranking.query("by == 'ticker'").rename(columns={"group": "ticker"})
        parts.append([verdicts.answer_questions(**sums, models=models), ranking, tests])
    return Outcomes(
        *(pd.concat(each).query("ticker != 'ALL'") for each in zip(*parts, strict=True))
    )


def _by_length(rows: dict[str, list[Any]], heading: str) -> pd.DataFrame:
    columns = [f"{days} days" for days in LENGTHS]
    return pd.DataFrame(rows.values(), pd.Index(rows, name=heading), columns)


def _count(share: float, markets: int) -> str:
    return f"{round(share * markets)} of {markets}"


def rejection_rates(series: np.ndarray) -> tuple[float, float]:
    """Return how often skewlab's test and Diebold and Mariano's reject, over rows of `series`."""
    p_values = [
        (AutocorrelatedMeanTest.of(row).p_value, diebold_mariano_p_value(row)) for row in series
    ]
    own, standard = (np.array(p_values) < SIGNIFICANCE_LEVEL).mean(axis=0)
    return own, standard


def series_table(_folder: Path | None) -> pd.DataFrame:
    """Apply both tests to simulated loss differences."""
    draws: dict[str, Callable[[int], np.ndarray]] = {
        "independent, normal": lambda n: ar1_series(0, _SERIES, n),
        "independent, Student's t with 2.5 degrees": lambda n: np.random.default_rng(0).standard_t(
            2.5, (_SERIES, n)
        ),
        **{
            f"AR(1) at {rho}": lambda n, rho=rho: ar1_series(rho, _SERIES, n)
            for rho in (0.9, 0.98, 0.996)
        },
        "power: independent, with a mean of 3 standard errors": lambda n: (
            ar1_series(0, _SERIES, n) + 3 / n**0.5
        ),
    }
    rows = {
        name: ["{:.0%} / {:.0%}".format(*rejection_rates(draw(days))) for days in LENGTHS]
        for name, draw in draws.items()
    }
    return _by_length(rows, "daily loss differences")


# The world, what its questions are called, their models, and the markets of each length.
_NULL_CASES = (
    ("black_scholes", "window and fitted", WINDOW_AND_FITTED, (200, 200, 100)),
    ("black_scholes", "GARCH", GARCH, (100, 100, 20)),
    ("black_scholes", "overnight and hedging", OVERNIGHT, (100, 100, 20)),
    ("premium", "window and fitted", WINDOW_AND_FITTED, (200, 200, 50)),
    ("symmetric_garch", "GARCH", GARCH, (50, 50, 20)),
)
_WORLD_NAMES = {
    "black_scholes": "Black-Scholes",
    "premium": "Black-Scholes, priced at 1.2 times the true volatility",
    "symmetric_garch": "symmetric GARCH",
}


def _null_outcomes(folder: Path | None) -> Iterator[tuple[str, list[tuple[Outcomes, int]]]]:
    for world, questions, models, counts in _NULL_CASES:
        cases = (Case(world, days, models, n) for days, n in zip(LENGTHS, counts, strict=True))
        name = f"{_WORLD_NAMES[world]}; {questions} models"
        yield name, [(outcomes(case, folder), case.count) for case in cases]


def null_table(folder: Path | None) -> pd.DataFrame:
    """Count the false `yes` and `slightly` answers of the worst question, and `level_only`."""
    rows = {}
    for name, results in _null_outcomes(folder):
        rows[name] = [_count(result.answered(*YES).max(), n) for result, n in results]
        if "window" in name:
            level_only = [_count(result.answered("level_only").max(), n) for result, n in results]
            rows[f"{name}: `level_only`"] = level_only
    return _by_length(rows, "market")


def intervals_table(folder: Path | None) -> pd.DataFrame:
    """Give the worst coverage of the intervals and confidence sets, over the same markets."""
    by_length = list(zip(*(results for _, results in _null_outcomes(folder)), strict=True))

    def worst(measure: Callable[[Outcomes], float]) -> list[str]:
        lowest = (pd.Series({measure(result): n for result, n in each}) for each in by_length)
        lowest = (shares[shares.index.notna()].sort_index() for shares in lowest)
        return [_count(each.index[0], each.iloc[0]) if len(each) else "withheld" for each in lowest]

    rows = {
        "the 95% interval holds the model's true RMSE": worst(lambda each: each.covered.min()),
        "the 95% confidence set holds the best model": worst(lambda each: each.best_kept),
    }
    return _by_length(rows, "in the worst case")


def boundary_table(folder: Path | None) -> pd.DataFrame:
    """Judge whole studies in which `constant_skew` and its rival are equally good on average."""
    rows: dict[str, list[str]] = {}
    for persistence in (0.98, 0.996):
        for days, count in zip(LENGTHS, (200, 200, 100), strict=True):
            case = Case(f"boundary_{persistence}", days, models_for("constant_skew"), count)
            rows_of_case = outcomes(case, folder).verdicts
            counts = {
                "`yes` or `slightly`": rows_of_case["answer"].isin(YES),
                "`p_value` < 0.05": rows_of_case["p_value"] < SIGNIFICANCE_LEVEL,
                "`p_standard` < 0.05": rows_of_case["p_standard"] < SIGNIFICANCE_LEVEL,
            }
            for name, flags in counts.items():
                rows.setdefault(f"{persistence}: {name}", []).append(_count(flags.mean(), count))
    return _by_length(rows, "autocorrelation of the skew, and outcome")


def power_table(folder: Path | None) -> pd.DataFrame:
    """Count each question's favourable answers in the world in which its model is true."""
    rows = {}
    for key, world in TRUE_WORLDS.items():
        cases = (
            Case(world, days, models_for(world), count)
            for days, count in zip(LENGTHS, (40, 40, 10), strict=True)
        )
        rows[f"`{key}`"] = [
            _count(outcomes(case, folder).answered(*FAVOURABLE)[key], case.count) for case in cases
        ]
    return _by_length(rows, "question")


def one_day_table(folder: Path | None, studies: int = 50, tickers: int = 10) -> pd.DataFrame:
    """Judge studies of one day, in which tickers and not days are the observations."""
    models, rows = list(map(model, WINDOW_AND_FITTED)), {}
    for world in ("black_scholes", "premium"):
        pools = []
        for sums in _error_sums(Case(world, 1, WINDOW_AND_FITTED, studies * tickers), folder):
            for names in sums["panel"]["ticker"].to_numpy().reshape(-1, tickers):
                study = {
                    key: table[table["group" if "group" in table else "ticker"].isin(names)]
                    for key, table in sums.items()
                }
                pools.append(verdicts.answer_questions(**study, models=models))
        answers = pd.concat(pools).query("ticker == 'ALL'")
        worst = answers["answer"].isin(YES).groupby(answers["question"]).mean().max()
        rows[_WORLD_NAMES[world]] = _count(worst, studies)
    return pd.Series(rows, name=f"one day of {tickers} tickers").rename_axis("market").to_frame()


TABLES = {
    "series": series_table,
    "null": null_table,
    "one_day": one_day_table,
    "boundary": boundary_table,
    "power": power_table,
    "intervals": intervals_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--cache", type=Path, metavar="DIR")
    parser.add_argument("--write", action="store_true", help="update docs/method.md")
    options = parser.parse_args()
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)
    for name in options.tables or TABLES:
        table = TABLES[name](options.cache)
        print(markdown(table), end="\n\n", flush=True)
        if options.write:
            update_page(ROOT / "docs" / "method.md", {name: table})


if __name__ == "__main__":
    main()
