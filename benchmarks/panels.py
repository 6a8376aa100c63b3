"""The tables of docs/results.md and docs/dynamics.md: python -m benchmarks.panels"""

import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd

import skewlab
from benchmarks.studies import PANELS
from skewlab.cleaning import reasons
from skewlab.formatting import format_percent, format_significant
from skewlab.models.base import CORE
from skewlab.pricing import drift, needs, targets
from skewlab.pricing.prices import price_quotes
from skewlab.study.result import StudyResult

# Each takes one part out of `snp_dynamic`.
WITHOUT = {
    "nothing": nullcontext(),
    "the skewness term": patch.object(targets, "estimate_skew_response", lambda *_: 0),
    "learning R": patch.object(drift, "_RESPONSE_BOUNDS", (1, 1)),
    "R's fall with maturity": patch.object(drift, "_RESPONSE_DECAY", 0),
    "trading time": patch.object(drift, "_WEEKEND_WEIGHT", 1.0),
    "the term structure": patch.object(drift, "_log_level", lambda _, day, *rest: 0 * day),
    "the day's surprise": patch.object(drift, "_SURPRISE_EFFECT", 0),
    "residuals": patch.object(needs, "carried_residuals", lambda to: np.zeros(len(to.table))),
}


def _over_walk(result: StudyResult) -> Iterator[tuple[str, str]]:
    prices, models = result.prices, [result.model("snp_dynamic")]
    quotes = prices.drop(columns=list(result.model_info))
    tables = quotes, result.fits, result.moments, result.returns
    scored = prices[list(CORE)].notna().all(axis=1)
    for part, change in WITHOUT.items():
        with change:
            found = price_quotes(*tables, models=models, holdout="next_day")["snp_dynamic"]
        errors = (np.array([found, prices["walk"]]) - prices["market"].to_numpy()).T
        squares = pd.DataFrame(errors).div(prices["spot"], axis=0)[scored].dropna() ** 2
        yield part, f"{(squares[0].sum() / squares[1].sum()) ** 0.5:.3f}"


def columns(result: StudyResult) -> dict[str, pd.Series]:
    scores, verdicts, hedging, carrying = (
        result.table(name, [("ticker", "==", "ALL")])
        for name in ("scores", "verdicts", "hedging", "carrying")
    )
    verdicts = verdicts.set_index("question")
    contradicted = result.dropped["n"][result.dropped["reason"] == reasons.CONTRADICTED].sum()
    facts = {
        "rows read": f"{result.manifest['rows']['read']:,}",
        "quotes scored": f"{scores['n'].max():,}",
        "dates scored": f"{verdicts['dates'].max():,}",
        "contradicted": format_percent(contradicted / (contradicted + len(result.prices)), 2),
        "slices truncated": format_percent(result.implied_moments["truncated"].mean(), 0),
        "GARCH's skewness, 21 days": f"{result.horizon['skewness_21'].median():.1f}",
    }
    return {
        "errors": scores.set_index("model")["rmse_bp"].map(format_significant),
        "verdicts": verdicts["answer"] + ", " + verdicts["change"].map(format_percent),
        "hedging": hedging.set_index("hedge")["rmse_bp"].map(format_significant),
        "carrying": carrying.set_index(["model", "carry"])["rmse_bp"].map(format_significant),
        "snp_dynamic over walk, without": pd.Series(dict(_over_walk(result))),
        "panels": pd.Series(facts),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = {name: columns(skewlab.run_study(**keys)) for name, keys in PANELS.items()}
    for title in found["sample"]:
        print(title, pd.DataFrame({name: own[title] for name, own in found.items()}).to_string())
