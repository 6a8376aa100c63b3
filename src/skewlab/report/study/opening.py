"""Supply what opens both the page and the terminal's summary: the papers' models and their MSE."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from skewlab.case_study.tables import ALL_QUOTES
from skewlab.evaluation.questions import FAVOURABLE
from skewlab.evaluation.scoring.sums import ticker_group
from skewlab.formatting import format_list, format_significant
from skewlab.report.study.answer import Point
from skewlab.report.study.view import View

QUESTION = "Does the third moment price options better?"
SKEWNESS = (
    "The third moment of returns is their skewness: it is negative when large falls outweigh "
    "large rises."
)
MSE = "Mean squared error (MSE): the average of (model price \N{MINUS SIGN} market price) squared."
_DESCRIPTIONS = {
    "bs": "assumes that returns are normally distributed, with no skewness.",
    "gc3": "adds a correction for the skewness of past returns (Utama, Hilnie and Siswahyudi).",
    "third_moment": "adds a term in volatility cubed, and uses no skewness (Shahrezaei).",
}
_MAX_DIGITS = 8


class MseTable(NamedTuple):
    """Holds each ticker's MSE under each model."""

    rows: pd.DataFrame  # `Ticker`, `Quotes`, a column for each model, and `Lowest`
    labels: list[str]  # the models' columns
    digits: int  # enough to tell the models apart in every row
    source: str
    caption: str = MSE

    def format(self, mse: float) -> str:
        """Format one MSE."""
        return format_significant(mse, self.digits)


def describe_models(view: View) -> dict[str, str]:
    """Return the label of each model that opens the report, and the rest of a sentence on it."""
    info = view.results.model_info
    return {
        view.label(name): _DESCRIPTIONS.get(
            name, f"is one of this study's models. {info[name].summary}"
        )
        for name in view.opening_models
    }


def define_error(view: View) -> str:
    """Define the error by which tickers are pooled, with its unit."""
    unit = {
        "price": "in basis points: 1 bp is 0.01% of the stock price",
        "volatility": "in percentage points of implied volatility, which is the volatility at "
        "which Black-Scholes gives a price",
    }
    measure = "A model's error is its typical miss, the root-mean-square error (RMSE)"
    return f"{measure}, {unit[view.config['loss']]}."


def findings_title(findings: Sequence[Point]) -> str:
    """Title the findings on the other models, without promising that any of them helps."""
    helps = any(point.answer in FAVOURABLE for point in findings)
    return "What does help?" if helps else "What else was tried?"


def _table(view: View, rows: pd.DataFrame, names: list[str], source: str) -> MseTable:
    mse = rows[names].rename(columns=view.label)
    lowest = mse.dropna(how="all").idxmin(axis=1)
    table = pd.concat([rows["ticker"], rows["n"], mse, lowest], axis=1)
    table.columns = ["Ticker", "Quotes", *mse.columns, "Lowest"]
    listed, digits = mse.head(view.MAX_LISTED_TICKERS).dropna().to_numpy(), 4
    while digits < _MAX_DIGITS and any(
        len({format_significant(each, digits) for each in row}) < len(set(row)) for row in listed
    ):
        digits += 1
    return MseTable(table.reset_index(drop=True), list(mse.columns), digits, source)


def case_study_mse(view: View) -> MseTable:
    """Tabulate the last date's MSE, with a second row for a ticker that has flagged quotes."""
    rows = view.results.table("case_study_mse").drop_duplicates(["ticker", "n"])
    names = rows["ticker"].where(rows["quotes"] == ALL_QUOTES, rows["ticker"] + ", unflagged")
    table = _table(view, rows.assign(ticker=names), view.case_models, "case_study_mse.csv")
    if (rows["quotes"] == ALL_QUOTES).all():
        return table
    return table._replace(caption=f'{MSE} "Unflagged" leaves out suspect quotes.')


def opening_mse(view: View) -> MseTable:
    """Tabulate the MSE that opens the report. It is never pooled, as tickers' prices differ."""
    if view.is_case_study:
        return case_study_mse(view)
    names, order = view.opening_models, list(map(ticker_group, view.tickers))
    scores = view.results.table("scores").set_index(["ticker", "model"])
    counts = scores["n"].unstack().loc[order, names]
    most = counts.max(axis=1)
    rows = scores["mse"].unstack().loc[order, names].assign(n=most, ticker=view.tickers)
    table = _table(view, rows, names, "scores.csv")
    has_fewer = counts.lt(most, axis=0)
    partial = [view.label(name) for name in names if has_fewer[name].any()]
    if not partial:
        return table
    # Errors on different quotes have no lowest.
    lowest = table.rows["Lowest"].mask(has_fewer.any(axis=1).to_numpy())
    return table._replace(
        rows=table.rows.assign(Lowest=lowest),
        caption=f"{MSE} {format_list(partial)} priced only some of these quotes.",
    )
