"""Build the report's tables of forecast scores."""

from functools import partial

import pandas as pd
from markupsafe import Markup

from skewlab.evaluation.scoring.sums import POOLED
from skewlab.formatting import format_fixed, format_percent, format_significant
from skewlab.outcomes.verdicts import describe_change
from skewlab.report.outcomes.answer import Statement
from skewlab.report.outcomes.view import DRIFT_LABELS, HorizonView, model_label
from skewlab.report.page import Page

_FOUR_DIGITS = partial(format_significant, digits=4)


def _by_model(scores: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    table = scores[list(headings)].rename(columns=headings)
    table.insert(0, "Model", scores.index.map(model_label))
    return table


def errors(page: Page, view: HorizonView, names: list[str], slug: str) -> Markup:
    """Tabulate the forecast error of the named models under each drift."""
    headings = {drift: label.capitalize() for drift, label in DRIFT_LABELS.items()}
    table = _by_model(view.crps.loc[names], headings)
    numbers = table[list(headings.values())]
    return page.table(
        f"outcomes-{slug}-{view.horizon}",
        table,
        "Mean forecast error in basis points. Lower is better, and the lowest is bold.",
        dict.fromkeys(numbers, _FOUR_DIGITS),
        bold=numbers == numbers.min(),
        source="outcomes.csv",
    )


def exceedances(page: Page, view: HorizonView) -> Markup:
    """Tabulate how often the price ended beyond each model's extreme quantiles."""
    headings = {
        "below_q01": "Lowest 1%",
        "below_q05": "Lowest 5%",
        "above_q95": "Highest 5%",
        "above_q99": "Highest 1%",
    }
    return page.table(
        f"outcomes-exceedances-{view.horizon}",
        _by_model(view.pooled_scores("own"), headings),
        "How often the price ended in the most extreme 1% or 5% of the forecast, with the past "
        "average drift. A correct model would be near the percentage in the heading.",
        dict.fromkeys(headings.values(), format_percent),
        source="outcomes.csv",
    )


def tails(page: Page, view: HorizonView) -> Markup:
    """Tabulate each model's score in both tails, and its error on options held to expiry."""
    headings = {
        "lower_tail_bp": "Lower tail",
        "upper_tail_bp": "Upper tail",
        "put_error_bp": "Put",
        "call_error_bp": "Call",
    }
    return page.table(
        f"outcomes-tails-{view.horizon}",
        _by_model(view.pooled_scores("own"), headings),
        "The forecast error in each tail, and each option's mean price minus its mean payoff, in "
        "basis points and with the past average drift.",
        dict.fromkeys(headings.values(), partial(format_fixed, decimals=1)),
        source="outcomes.csv",
    )


def by_ticker(page: Page, view: HorizonView, leading: list[Statement]) -> Markup:
    """Tabulate each ticker's answers to the leading questions."""
    rows = view.verdicts[view.verdicts["ticker"] != POOLED].set_index("ticker")
    table = rows.groupby("ticker", sort=False)["n"].first().rename("Periods").to_frame()
    for verdict in (statement.verdict for statement in leading):
        answers = rows[rows["question"] == verdict.question]
        table[f"{model_label(verdict.model)} against {model_label(verdict.against)}"] = (
            answers["answer"].str.replace("_", " ")
            + "\n"
            + answers["change_zero"].map(describe_change)
        )
    return page.table(
        f"outcomes-tickers-{view.horizon}",
        table.rename_axis("Ticker").reset_index(),
        "Whether the first model forecasts each ticker better than the second. The small figure "
        "is its forecast error against the second's, with zero drift.",
        source="outcome_verdicts.csv",
    )
