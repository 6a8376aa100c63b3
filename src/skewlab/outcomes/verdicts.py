"""Answer each question about the forecasts, and give the reason in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skewlab import tables
from skewlab.evaluation.inference.standard_tests import benjamini_hochberg
from skewlab.formatting import format_percent, format_significant
from skewlab.frames import concat_tables
from skewlab.models.registry import model
from skewlab.outcomes.comparison import (
    ScoreComparison,
    change_without_largest,
    compare_scores,
    time_blocks,
)
from skewlab.outcomes.forecasts import DRIFTS
from skewlab.outcomes.periods import MIN_PERIODS
from skewlab.outcomes.questions import OUTCOME_QUESTIONS, OutcomeQuestion
from skewlab.outcomes.summary import with_pooled_rows

_MAX_PERIODS_STATED = 10_000
_DRIFT_WORDS = {"zero": "with zero drift", "own": "with the past average drift"}


def describe_change(change: float) -> str:
    """Write a relative change as, for example, "1.2% lower"."""
    size = format_percent(abs(change), 1 if abs(change) >= 0.001 else 2)
    return f"{'under 0.01%' if abs(change) < 1e-4 else size} {'lower' if change < 0 else 'higher'}"


def _measurement(question: OutcomeQuestion, tests: Mapping[str, ScoreComparison]) -> str:
    def describe(drift: str) -> str:
        test = tests[drift]
        scores = [format_significant(value, 4) for value in (test.crps_bp, test.against_crps_bp)]
        figures = f"{scores[0]} against {scores[1]} basis points"
        if not np.isnan(test.p_value):
            figures += "; p < 0.001" if test.p_value < 0.001 else f"; p = {test.p_value:.3f}"
        return f"{describe_change(test.change)} {_DRIFT_WORDS[drift]} ({figures})"

    return (
        f"With {model(question.model).label} in place of {model(question.against).label}, the "
        f"forecast error is {describe('zero')}, and {describe('own')}."
    )


def _decide(
    question: OutcomeQuestion, tests: Mapping[str, ScoreComparison]
) -> tuple[str, str, float]:
    """Return the answer, its cause in a sentence, and the periods that an unclear one needs."""
    zero, own = tests["zero"], tests["own"]
    same_sign = zero.change * own.change > 0
    if zero.periods < MIN_PERIODS:
        cause = f"A test needs {MIN_PERIODS} periods, and this study has {zero.periods}."
        return "unclear", cause, MIN_PERIODS
    if zero.significant and own.significant and same_sign:
        if zero.change > 0:
            return "no", "The loss is unlikely to be chance.", np.nan
        if question.only_raises_volatility:
            return "level_only", "Raising Black-Scholes' volatility has the same effect.", np.nan
        return "yes", "The gain is unlikely to be chance.", np.nan
    if (zero.significant or own.significant) and not same_sign:
        return "mixed", "Which model is better depends on the drift that is assumed.", np.nan
    not_significant = [drift for drift in DRIFTS if not tests[drift].significant]
    needed = max(tests[drift].periods_needed for drift in not_significant)
    cause = "The difference could be chance"
    if len(not_significant) == 1:
        cause += f" {_DRIFT_WORDS[not_significant[0]]}"
    count = f"over {_MAX_PERIODS_STATED:,}"
    if needed <= _MAX_PERIODS_STATED:
        count = f"about {needed:,.0f}"
    cause = (
        f"{cause}. Detecting one of this size would take {count} periods; this study has "
        f"{zero.periods:,}."
    )
    return "unclear", cause, needed


def _answer_rows(forecasts: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Answer each question for one ticker, or the pool, at one horizon."""
    crps = forecasts.pivot(
        index=["date", "end_date", "source"], columns=["drift", "model"], values="crps_bp"
    ).sort_index()
    periods = crps.index.to_frame()
    blocks = time_blocks(periods["date"], periods["end_date"])
    for question in OUTCOME_QUESTIONS:
        names = [question.model, question.against]
        if not set(names) <= set(crps["zero"]):
            continue
        pairs = {drift: crps[drift][names].to_numpy().T for drift in DRIFTS}
        tests = {drift: compare_scores(pair[0], pair[1], blocks) for drift, pair in pairs.items()}
        answer, cause, needed = _decide(question, tests)
        yield {
            "question": question.key,
            "model": question.model,
            "against": question.against,
            "answer": answer,
            "reason": f"{_measurement(question, tests)} {cause}",
            "cause": cause,
            "n": len(crps),
            "periods": tests["zero"].periods,
            **{f"change_{drift}": test.change for drift, test in tests.items()},
            **{f"p_{drift}": test.p_value for drift, test in tests.items()},
            # A difference must hold under both drifts, so the weaker evidence counts.
            "p_value": np.max([test.p_value for test in tests.values()]),
            "periods_needed": needed,
            "change_without_largest": change_without_largest(
                pairs["zero"][0], pairs["zero"][1], blocks
            ),
        }


def answer_outcome_questions(outcome_forecasts: pd.DataFrame) -> pd.DataFrame:
    """Answer each question whose two models ran, for each ticker and for all tickers together.

    Parameters
    ----------
    outcome_forecasts
        A `tables.OUTCOME_FORECASTS` table.

    Returns
    -------
    A `tables.OUTCOME_VERDICTS` table.
    """
    forecasts = with_pooled_rows(outcome_forecasts.assign(source=outcome_forecasts["ticker"]))
    rows = [
        {"ticker": ticker, "horizon": horizon, **row}
        for (ticker, horizon), group in forecasts.groupby(["ticker", "horizon"], sort=False)
        for row in _answer_rows(group)
    ]
    dtypes = tables.OUTCOME_VERDICTS.dtypes
    verdicts = pd.DataFrame(rows, columns=list(dtypes)).astype(dtypes)
    verdicts["p_adjusted"] = verdicts.groupby("ticker")["p_value"].transform(
        lambda p_values: benjamini_hochberg(p_values.to_numpy())
    )
    return verdicts


def join_verdicts(
    quote_verdicts: pd.DataFrame | None, outcome_verdicts: pd.DataFrame | None
) -> pd.DataFrame:
    """List the verdicts on quotes and those on forecasts in one table.

    Parameters
    ----------
    quote_verdicts
        A `tables.QUOTE_VERDICTS` table, if the study has chains.
    outcome_verdicts
        A `tables.OUTCOME_VERDICTS` table, if it scores forecasts.

    Returns
    -------
    A `tables.VERDICTS` table. The key of a question about forecasts ends in its horizon, as in
    `outcome_third_moment_21d`, and its `change` is that of the CRPS with zero drift.
    """
    if outcome_verdicts is None:
        return quote_verdicts
    horizon, dtypes = outcome_verdicts["horizon"], tables.VERDICTS.dtypes
    rows = outcome_verdicts.assign(
        question=outcome_verdicts["question"] + "_" + horizon.astype("str") + "d",
        change=outcome_verdicts["change_zero"],
        p_standard=outcome_verdicts["p_value"],
        dates=outcome_verdicts["periods"],
        days_needed=outcome_verdicts["periods_needed"] * horizon,
    )
    rows = rows.reindex(columns=list(dtypes)).astype(dtypes)
    return rows if quote_verdicts is None else concat_tables([quote_verdicts, rows])
