"""Build the tables in the report's text. Each function saves one and returns its HTML."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from markupsafe import Markup

from skewlab.evaluation.questions import ANSWERS, QUESTIONS
from skewlab.evaluation.scoring.sums import POOLED
from skewlab.formatting import format_fixed, format_list, format_percent, format_significant
from skewlab.report.page import Page
from skewlab.report.study.opening import MseTable
from skewlab.report.study.skewness import KINDS, SkewnessMeasures
from skewlab.report.study.view import View

_MAX_LISTED_TICKERS = 10
_INGREDIENTS = pd.DataFrame(
    [
        ("bs", "gc3", "gc3_scaled", None),
        ("garch_flat", None, "garch", None),
        ("bs_implied", "gc3_anchored", "garch_anchored", "linear_implied"),
    ],
    index=["Window", "GARCH", "Implied"],
    columns=["No skewness", "One day's", "At the horizon", "Implied"],
)
# A study without the fairer rival, such as one of release 0.2.0, shows this model in its place.
_STAND_INS = {"garch_flat": "garch_symmetric", "linear_implied": "gc3_implied"}


def signed(change: float) -> str:
    """Format a relative change as a percentage with its sign."""
    return ("+" if 0.0005 <= change < np.inf else "") + format_percent(change)


def format_p_value(value: float) -> str:
    """Format a p-value to three decimals, without rounding a small one to zero."""
    return "<0.001" if value < 0.001 else format_fixed(value, 3)


def mse(page: Page, table: MseTable, name: str = "mse", note: str = "") -> Markup:
    """Tabulate each ticker's mean squared error under each of the papers' models."""
    rows = table.rows.drop(columns="Lowest")
    bold = pd.DataFrame({label: table.rows["Lowest"] == label for label in table.labels})
    formats = dict.fromkeys(table.labels, table.format)
    caption = f"{table.caption} The lowest is bold.{note}"
    return page.table(name, rows, caption, formats, bold, source=table.source)


def ingredients(page: Page, view: View) -> Markup:
    """Tabulate errors by the source of volatility (rows) and of skewness (columns)."""
    names = _INGREDIENTS.replace({k: v for k, v in _STAND_INS.items() if not view.among(k)})
    errors = names.map(lambda name: view.errors.get(name, np.nan))
    changes = errors.div(errors.iloc[:, 0], axis=0) - 1
    changes.iloc[:, 0] = np.nan
    errors = errors.dropna(how="all").dropna(how="all", axis=1)
    if errors.count().sum() < 2:
        return Markup()

    def cell(row: str, column: str) -> str | None:
        error, change = errors.loc[row, column], changes.loc[row, column]
        gain = f"\n({signed(change)})" if np.isfinite(change) else ""
        label = view.label(names.loc[row, column]) if np.isfinite(error) else None
        return label and f"{format_significant(error)}{gain}\n{label}"

    cells = {column: [cell(row, column) for row in errors.index] for column in errors}
    table = pd.DataFrame({"Volatility": errors.index, **cells}, errors.index)
    caption = (
        f"Error in {view.unit}, by the source of volatility (down) and of skewness (across). In "
        "brackets, the change from no skewness. Darker is closer to the market."
    )
    caption += partial_note(view, names.stack())
    return page.table("ingredients", table, caption, shade=_closeness(errors), source="ranking.csv")


def carrying(page: Page, view: View) -> Markup:
    """Tabulate each smile model's next-day error under each rule for carrying it overnight."""
    ways = {"moneyness": "Sticky moneyness", "strike": "Sticky strike", "dynamic": "Dynamic"}
    rows = view.pooled("carrying")
    rows = rows[rows["carry"].isin(ways) & (rows["n"] > 0)]
    if rows.empty:
        return Markup()
    errors, scored = (
        rows.pivot(index="model", columns="carry", values=key)[list(ways)].rename(columns=ways)
        for key in ("rmse_bp", "scored")
    )
    table = errors.loc[errors.min(axis=1).sort_values(ascending=False, kind="stable").index]
    table.insert(0, "Model", table.index.map(view.label))
    caption = (
        "Next-day error in basis points of spot, under each rule for moving the smile. The "
        "one that is scored is bold. Darker is closer to the market."
    )
    return page.table(
        "carrying", table, caption, bold=scored, shade=_closeness(errors), source="carrying.csv"
    )


def _closeness(errors: pd.DataFrame) -> pd.DataFrame:
    """Scale errors for shading: 0 for the largest, and 1 for a fifth of it or less."""
    return (errors.max().max() / errors).clip(upper=5).map(np.log) / np.log(5)


def partial_note(view: View, names: Iterable[str] | None = None) -> str:
    """Return a sentence naming the models that priced only some of the scored quotes."""
    few = view.overall[view.overall["n"] < view.scored]
    few = few if names is None else few[few.index.isin(names)]
    counts = (f"{view.label(name)} on {n:,}" for name, n in few["n"].items())
    return f" Of the {view.scored:,} quotes, {format_list(counts, 4)} only." if len(few) else ""


def answers_by_ticker(page: Page, view: View) -> Markup:
    """Tabulate how many tickers give each answer to each question."""
    rows = view.results.verdicts[view.results.verdicts["ticker"] != POOLED]
    counts = pd.crosstab(rows["question"], rows["answer"])
    counts = counts.reindex(index=list(view.verdicts), columns=list(ANSWERS), fill_value=0)
    table = counts.loc[:, counts.any()].rename(columns=ANSWERS)
    table.insert(0, "Question", [QUESTIONS[key].wording for key in counts.index])
    caption = (
        "How many tickers give each answer when each is tested alone. Among many tickers, a few "
        "get a yes by chance."
    )
    return page.table("answers_by_ticker", table, caption, source="verdicts.csv")


def gains_by_skewness(page: Page, skewness: SkewnessMeasures) -> Markup:
    """Tabulate the change in error by ticker or, for many tickers, by third of skewness."""
    gains = skewness.gains
    if gains.empty:
        return Markup()
    if gains["ticker"].nunique() <= _MAX_LISTED_TICKERS:
        gains = gains.assign(
            group=gains["ticker"],
            answer=gains["answer"].map(lambda word: f" ({ANSWERS[word].lower()})"),
        )
        heading, caption = "Ticker", "The change in error, its verdict, and the ticker's skewness."
    else:
        by_kind = gains.groupby("kind")["skewness"]
        third = 3 * (by_kind.rank(method="first") - 1) // by_kind.transform("size")
        groups = gains.groupby(["kind", third.astype(int).rename("group")])
        gains = groups[["change", "skewness"]].median().reset_index().assign(answer="")
        heading, caption = (
            "Skewness",
            "Tickers in thirds: median change in error, and skewness.",
        )
    text = (
        gains["change"].map(signed)
        + gains["answer"]
        + "\nat "
        + gains["skewness"].map(format_fixed)
    )
    table = gains.assign(text=text).pivot(index="group", columns="kind", values="text")
    labels = {kind: label for kind, (label, _) in KINDS.items()}
    table = table.rename(index=dict(enumerate(["Lowest", "Middle", "Highest"])), columns=labels)
    return page.table(
        "gains", table.rename_axis(heading).reset_index(), caption, source="verdicts.csv"
    )
