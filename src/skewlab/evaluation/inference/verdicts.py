"""Build the table of verdicts, from which the report and the terminal take their answers."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from skewlab.estimation.earnings import EarningsCalendar
from skewlab.estimation.earnings_moments import without_announcements
from skewlab.evaluation.inference.answers import answer
from skewlab.evaluation.inference.comparison import ModelComparison
from skewlab.evaluation.inference.placebo import Placebo, Placebos, Signs
from skewlab.evaluation.inference.reasons import reason
from skewlab.evaluation.inference.standard_tests import benjamini_hochberg
from skewlab.evaluation.questions import QUESTIONS, Question, answerable
from skewlab.evaluation.scoring.controls import level_control_name
from skewlab.evaluation.scoring.sums import (
    POOLED,
    PairedErrors,
    Sums,
    column,
    pool_of,
    scored_rows,
    ticker_group,
)
from skewlab.frames import DAY_KEY, split_by_ticker
from skewlab.models.base import TRADING_DAYS, Model

COLUMNS = [
    *("ticker", "question", "model", "against", "change", "p_value", "control_p"),
    *("answer", "reason", "n", "dates", "rmse_bp", "against_rmse_bp"),
    *("change_price", "change_volatility", "days_needed", "cause", "p_standard", "p_adjusted"),
    *("rmse_iv", "against_rmse_iv"),
]
_NO_ERRORS = PairedErrors(*np.empty((4, 0)))
# The ticker, its comparison, and how many of its quotes were left out for an unknown dividend.
_Comparisons = Iterator[tuple[str, ModelComparison, int]]


def _without_doubtful(table: pd.DataFrame) -> Iterator[tuple[str | None, Sums, int]]:
    """Each ticker's rows and then the pool's, less the doubtful ones, and how many those were."""
    pool = pool_of(table)
    for ticker, sums in chain(pool.split("group"), [(None, pool)]):
        doubtful = sums["doubtful"].astype(bool)
        yield ticker, sums.where(~doubtful) if doubtful.any() else sums, int(sums["n"] @ doubtful)


def _name(ticker: str | None) -> str:
    return POOLED if ticker is None else ticker_group(ticker)


def _flat_control(question: Question, losses: pd.DataFrame) -> str:
    if column("square_bp", question.flat_model) in losses:
        return question.flat_model
    return level_control_name(question.model)


def _price_comparisons(
    errors: pd.DataFrame,
    losses: pd.DataFrame,
    returns: pd.DataFrame,
    earnings: pd.DataFrame | None,
    questions: Sequence[Question],
    loss: str,
    window: int,
) -> _Comparisons:
    signs, all_days = Signs(returns["date"].max().to_datetime64()), split_by_ticker(returns)
    histories = all_days, without_announcements(all_days, EarningsCalendar(earnings, returns))
    placebos: dict[str, list[Placebo]] = {each.key: [] for each in questions}
    for (ticker, daily, doubtful), (_, totals, _) in zip(
        _without_doubtful(losses), _without_doubtful(errors), strict=True
    ):
        sources = [Placebos(daily, each[ticker], signs, window) for each in histories if ticker]
        for question in questions:
            drawn, placebo = placebos[question.key], None
            if question.control.endswith("signs") and sources:
                drawn.append(placebo := sources[question.ordinary_days].of(question))
            elif drawn:
                gains, memories = zip(*drawn, strict=True)
                placebo = Placebo(np.sum(gains, axis=0), max(memories))
            flat = _flat_control(question, losses)
            comparison = ModelComparison(question, loss, daily, totals, placebo, flat)
            yield _name(ticker), comparison, doubtful


def _hedge_comparisons(hedges: pd.DataFrame) -> _Comparisons:
    hedges = hedges.assign(doubtful=hedges.get("doubtful", False))
    keys = [*DAY_KEY, "doubtful"]
    days = hedges.groupby([*keys, "hedge"], as_index=False)[["n", "square_bp"]].sum()
    for question in answerable(set(days["hedge"]), hedging=True):
        # On a day when the two followed different numbers of contracts, they share no row.
        both = days[days["hedge"].isin([question.model, question.against])]
        wide = both.pivot(index=[*keys, "n"], columns="hedge", values="square_bp")
        table = wide.rename(columns=lambda name: column("square_bp", name)).reset_index()
        for ticker, daily, doubtful in _without_doubtful(
            table.assign(by="ticker", group=table["ticker"])
        ):
            yield _name(ticker), ModelComparison(question, "price", daily), doubtful


def _row(
    comparison: ModelComparison, doubtful: int, holdout: str, labels: Mapping[str, str]
) -> dict[str, Any]:
    question, in_price = comparison.question, comparison.pair("group", "price")
    word, cause, days_needed = answer(comparison, holdout, doubtful)
    # Hedges have no errors in volatility.
    in_volatility = comparison.pair("group", "volatility") if comparison.totals else _NO_ERRORS
    return {
        "question": question.key,
        "model": question.model,
        "against": question.against,
        "change": comparison.days.change,
        "p_value": comparison.p_value,
        "control_p": comparison.control_p,
        "answer": word,
        "reason": reason(comparison, cause, doubtful, labels),
        "n": int(in_price.n.sum()),
        "dates": len(comparison.days.n),
        "rmse_bp": in_price.rmse[0],
        "against_rmse_bp": in_price.rmse[1],
        "change_price": in_price.change,
        "change_volatility": in_volatility.change,
        "days_needed": days_needed,
        "cause": cause or np.nan,
        "p_standard": comparison.p_standard,
        "rmse_iv": in_volatility.rmse[0],
        "against_rmse_iv": in_volatility.rmse[1],
    }


def answer_questions(
    errors: pd.DataFrame,
    losses: pd.DataFrame,
    returns: pd.DataFrame,
    panel: pd.DataFrame,
    hedges: pd.DataFrame | None = None,
    earnings: pd.DataFrame | None = None,
    *,
    models: Sequence[Model],
    loss: str = "price",
    window: int = TRADING_DAYS,
) -> pd.DataFrame:
    """Answer each question whose models ran, for each ticker and for all pooled.

    Parameters
    ----------
    errors, losses
        The tables of `sum_errors`, stacked across partitions.
    returns
        A `tables.RETURNS` table, for the controls with random signs.
    panel
        A `tables.PANEL` table.
    hedges
        A `tables.DAILY_HEDGE_ERRORS` table, if there is one.
    earnings
        A `tables.EARNINGS_CALENDAR` table, if there is one.
    models
        The study's models.
    loss
        Whether errors in "price" or in "volatility" are tested.
    window
        The number of returns behind the historical moments.

    Returns
    -------
    A `tables.VERDICTS` table. `p_adjusted` allows for all the questions asked of that ticker.
    """
    questions = answerable([model.name for model in models])
    sums = scored_rows(errors, models), scored_rows(losses, models)
    sources = [_price_comparisons(*sums, returns, earnings, questions, loss, window)]
    if hedges is not None and len(hedges):
        sources.append(_hedge_comparisons(hedges))
    holdout, labels = panel["holdout"].iloc[0], {model.name: model.label for model in models}
    rows = [
        {"ticker": ticker, **_row(comparison, doubtful, holdout, labels)}
        for ticker, comparison, doubtful in chain(*sources)
    ]
    order = list(QUESTIONS)
    rows.sort(
        key=lambda row: (row["ticker"] == POOLED, row["ticker"], order.index(row["question"]))
    )
    verdicts = pd.DataFrame(rows, columns=COLUMNS).astype({"days_needed": float})
    p_values = verdicts["p_value"].astype(float).groupby(verdicts["ticker"])
    return verdicts.assign(
        p_adjusted=p_values.transform(lambda p: benjamini_hochberg(p.to_numpy()))
    )
