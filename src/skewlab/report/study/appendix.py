"""Build the tables of the report's appendix. Each function saves one and returns its HTML."""

from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup

from skewlab.evaluation.questions import ANSWERS, QUESTIONS
from skewlab.evaluation.scoring.error_sums import MATURITY, MONEYNESS
from skewlab.evaluation.scoring.sums import ticker_group
from skewlab.formatting import format_fixed, format_list, format_percent, format_significant
from skewlab.frames import rows_on_days
from skewlab.report.page import Page
from skewlab.report.study.skewness import SkewnessMeasures
from skewlab.report.study.tables import format_p_value, signed
from skewlab.report.study.view import View
from skewlab.results.curves import day_conditions

_P_VALUES = {
    "p_value": "p, skewlab's own test",
    "p_standard": "p, Diebold-Mariano",
    "p_adjusted": "p, adjusted for all questions",
    "control_p": "p of the control",
}


def _format_share(value: float) -> str:
    """Format a share as a percentage, without rounding a small one to zero."""
    return "<0.1%" if 0 < value < 0.001 else format_percent(value)


def verdicts(page: Page, view: View) -> Markup:
    """Tabulate each question's answer and p-values for all tickers together."""
    rows = pd.DataFrame(view.verdicts.values())
    table = pd.DataFrame(
        {
            "Question": [QUESTIONS[key].wording for key in view.verdicts],
            "Answer": rows["answer"].map(ANSWERS),
            "Change in error": rows["change"].astype(float),
            **{title: rows[key].astype(float) for key, title in _P_VALUES.items() if key in rows},
        }
    )
    formats = {"Change in error": signed} | dict.fromkeys(_P_VALUES.values(), format_p_value)
    caption = "The verdicts on all tickers together. A small p-value is evidence against chance."
    return page.table("verdicts", table, caption, formats, source="verdicts.csv")


def ranking(page: Page, view: View) -> Markup:
    """Tabulate every model's rank, error and confidence interval."""
    rows, tests = view.overall, view.pooled("tests")
    kept = tests.groupby("model")["in_confidence_set"].first().map({True: "yes", False: "no"})
    relative = f"Relative to {view.label('walk')}"
    limits = rows[["rmse_bp_low", "rmse_bp_high"]].dropna().map(format_significant).astype("str")
    table = pd.DataFrame(
        {
            "Rank": rows["rank"],
            "Model": rows.index.map(view.label),
            "Quotes": rows["n"],
            "RMSE (bp of spot)": rows["rmse_bp"],
            "95% interval": limits["rmse_bp_low"] + "\N{EN DASH}" + limits["rmse_bp_high"],
            "RMSE (volatility points)": 100 * rows["rmse_iv"],
            relative: rows["over_walk"],
            "Inside the bid-ask spread": rows["inside_spread"],
            "In the confidence set": kept,
        },
        index=rows.index,
    )
    caption = "All the models. A price below its lower bound counts as zero volatility."
    if kept.notna().any():
        caption += (
            f" The confidence set keeps the {(kept == 'yes').sum()} of {len(rows)} models that no "
            "other is shown to beat. It follows skewlab's own cautious rule, not Hansen's MCS."
        )
    formats = {"Inside the bid-ask spread": format_percent, relative: format_fixed}
    return page.table(
        "ranking", table.dropna(axis=1, how="all"), caption, formats, source="ranking.csv tests.csv"
    )


def ranking_by(page: Page, view: View, by: str) -> Markup:
    """Tabulate each model's error by "ticker", "moneyness" or "maturity"."""
    order, heading = {
        "ticker": (list(map(ticker_group, view.shown)), "ticker, for those with the most quotes"),
        "moneyness": (MONEYNESS, "strike / forward"),
        "maturity": (MATURITY, "calendar days to expiry"),
    }[by]
    groups = {group: rows for group in order if len(rows := view.ranked(by, group))}
    table = pd.DataFrame(
        {group: rows["error"] for group, rows in groups.items()}, view.errors.index
    )
    best = pd.DataFrame({group: rows["rank"] == 1 for group, rows in groups.items()})
    table.insert(0, "Model", table.index.map(view.label), allow_duplicates=True)
    caption = f"Error in {view.unit} by {heading}. The best is bold."
    return page.table(f"ranking_by_{by}", table, caption, bold=best, source="ranking.csv")


def level_and_shape(page: Page, view: View) -> Markup:
    """Tabulate each model's error, split into the volatility level and the smile's shape."""
    rows = view.pooled("carrying").query("scored and n > 0").sort_values("rmse_bp", kind="stable")
    titles = {"rmse_bp": "Error", "level_bp": "Level", "shape_bp": "Shape"}
    table = rows[list(titles)].rename(columns=titles)
    table.insert(0, "Model", rows["model"].map(view.label))
    caption = "Errors in basis points of spot, split into the smile's level and its shape."
    return page.table("level_and_shape", table, caption, source="carrying.csv")


def moments(page: Page, view: View, skewness: SkewnessMeasures) -> Markup:
    """Tabulate the return moments of the largest tickers on their last quote date."""
    days = view.days.groupby("ticker")["date"].max()[view.shown].reset_index()
    last = rows_on_days(view.results.table("moments", day_conditions(days)), days)
    table = pd.DataFrame(
        {
            "Ticker": last["ticker"],
            "Date": last["date"],
            "Volatility a year": last["volatility"],
            "Skewness": last["skewness"],
            "95% interval": [
                " to ".join(map(format_fixed, skewness.intervals[t])) for t in last["ticker"]
            ],
            "Excess kurtosis": last["excess_kurtosis"],
        }
    )
    caption = "Moments of daily log-returns on the last quote date, with a bootstrap interval."
    formats = {
        "Volatility a year": format_percent,
        "Skewness": format_fixed,
        "Excess kurtosis": format_fixed,
    }
    return page.table(
        "moments", table, caption, formats, source="moments.csv details/returns.parquet"
    )


def soundness(page: Page, view: View) -> Markup:
    """Tabulate each model's negative prices, negative densities and failed fits."""
    counts = view.results.soundness
    slices = counts["slices"].where(counts["slices"] > 0)
    shares = {
        "Slices with a negative density": counts["negative_density"] / slices,
        "... among the quoted strikes": counts["negative_density_quoted"] / slices,
    }
    table = pd.DataFrame(
        {
            "Model": counts["model"].map(view.label),
            "Quotes priced": counts["priced"],
            "Negative prices": counts["negative_prices"],
            **shares,
        }
    )
    caption = (
        "Impossible values, which are left uncorrected. A slice is one expiry of one day. Its "
        "density is negative if a butterfly spread has a negative price within five standard "
        "deviations of the forward. A dash means that it was not checked."
    )
    if view.family("implied"):
        table = table.assign(
            **{"Fits too thin": counts["too_thin"], "Fits failed": counts["failed"]}
        )
        caption += " A fit is too thin if it has too few strikes or, for Heston, only one expiry."
    return page.table(
        "soundness",
        table,
        caption,
        dict.fromkeys(shares, _format_share),
        source="details/soundness.parquet",
    )


def input_effects(page: Page, view: View) -> Markup:
    """Tabulate how far the forward, early exercise and the papers' terms each move a price."""
    titles = {
        "forward": "Forward, against no dividends",
        "early_exercise": "Early exercise",
        "gc3": f"{view.label('gc3')}, against {view.label('bs')}",
        "third_moment": f"{view.label('third_moment')}, against {view.label('bs')}",
    }
    sums = view.results.effects.set_index("ticker").sort_index()
    if len(sums) > 1:
        sums = pd.concat([sums.sum().to_frame("All tickers").T, sums])
    sizes = np.sqrt(sums[list(titles)].div(sums["n"], axis=0))
    table = sizes.rename(columns=titles).rename_axis("Ticker").reset_index()
    caption = "How far each choice moves a price: root mean square, in basis points of spot."
    return page.table(
        "inputs",
        table,
        caption,
        dict.fromkeys(titles.values(), format_fixed),
        source="details/effects.parquet",
    )


def coverage(page: Page, view: View) -> Markup:
    """Tabulate each ticker's quote dates and exercise style."""
    days = view.days.groupby("ticker")
    table = days["date"].agg(["size", "min", "max"]).reset_index()
    table.columns = ["Ticker", "Quote dates", "First", "Last"]
    table["Exercise"] = np.where(days["american"].any(), "American", "European")
    return page.table(
        "coverage", table, "The quote dates of each ticker.", source="details/panel.parquet"
    )


def dropped(page: Page, view: View) -> Markup:
    """Tabulate the dropped rows by reason."""
    reasons = view.results.dropped.groupby("reason")
    rows = reasons.agg(n=("n", "sum"), tickers=("ticker", partial(format_list, most=4)))
    rows = rows.sort_values("n", ascending=False, kind="stable")
    table = pd.DataFrame({"Reason": rows.index, "Rows": rows["n"], "Tickers": rows["tickers"]})
    return page.table(
        "dropped",
        table,
        "Rows left out, each under the first reason that applies.",
        source="dropped.csv",
    )


def glossary(page: Page, view: View) -> Markup:
    """Tabulate each model's label, its name in the result files, and its description."""
    rows = [(card.label, name, card.summary) for name, card in view.results.model_info.items()]
    table = pd.DataFrame(rows, columns=["Model", "Name in the results", "What it is"])
    return page.table("models", table, "The models.", source="manifest.json")
