"""Build the tables of the report's appendix. Each function saves one and returns its HTML."""

from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup

from skewlab.evaluation.questions import QUESTIONS
from skewlab.evaluation.scoring.error_sums import MATURITY, MONEYNESS
from skewlab.evaluation.scoring.sums import ticker_group
from skewlab.formatting import format_fixed, format_list, format_percent, format_significant
from skewlab.frames import rows_on_days
from skewlab.report.page import Page
from skewlab.report.study.sample import SliceCurves, evenly_spaced
from skewlab.report.study.skewness import SkewnessMeasures
from skewlab.report.study.tables import signed
from skewlab.report.study.view import View
from skewlab.results.curves import day_conditions
from skewlab.tickers import file_stem

_MAX_STRIKES = 20


def _format_share(value: float) -> str:
    """Format a share as a percentage, without rounding a small one to zero."""
    return "<0.1%" if 0 < value < 0.001 else format_percent(value)


def _format_p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else format_fixed(value, 3)


def verdicts(page: Page, view: View) -> Markup:
    """Tabulate each question's answer and p-values for all tickers together."""
    rows = pd.DataFrame(view.verdicts.values())
    table = pd.DataFrame(
        {
            "Question": [QUESTIONS[key].wording for key in view.verdicts],
            "Answer": rows["answer"],
            "Change in error": rows["change"].astype(float),
            "p": rows["p_value"].astype(float),
            "p of the control": rows["control_p"].astype(float),
        }
    )
    formats = {"Change in error": signed, "p": _format_p_value, "p of the control": _format_p_value}
    return page.table("verdicts", table, "The verdicts on all tickers together.", formats)


def ranking(page: Page, view: View) -> Markup:
    """Tabulate every model's rank, error and confidence interval."""
    rows, tests = view.overall, view.pooled("tests")
    kept = tests.groupby("model")["in_confidence_set"].first().map({True: "yes", False: "no"})
    limits = rows[["rmse_bp_low", "rmse_bp_high"]].dropna().map(format_significant).astype("str")
    table = pd.DataFrame(
        {
            "Rank": rows["rank"],
            "Model": rows.index.map(view.label),
            "Quotes": rows["n"],
            "RMSE (bp of spot)": rows["rmse_bp"],
            "95% interval": limits["rmse_bp_low"] + "\N{EN DASH}" + limits["rmse_bp_high"],
            "RMSE (volatility points)": 100 * rows["rmse_iv"],
            "Times walk's": rows["over_walk"],
            "Inside the bid-ask spread": rows["inside_spread"],
            "In the confidence set": kept,
        },
        index=rows.index,
    )
    caption = (
        "All models. A price below its lower bound counts as zero volatility. Intervals and the "
        "confidence set are withheld where the dates are too few for them."
    )
    formats = {"Inside the bid-ask spread": format_percent, "Times walk's": format_fixed}
    return page.table("ranking", table.dropna(axis=1, how="all"), caption, formats)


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
    return page.table(f"ranking_by_{by}", table, caption, bold=best)


def level_and_shape(page: Page, view: View) -> Markup:
    """Tabulate each model's error, split into the volatility level and the smile's shape."""
    rows = view.pooled("carrying").query("scored and n > 0").sort_values("rmse_bp", kind="stable")
    titles = {"rmse_bp": "Error", "level_bp": "Level", "shape_bp": "Shape"}
    table = rows[list(titles)].rename(columns=titles)
    table.insert(0, "Model", rows["model"].map(view.label))
    caption = "Each error's two parts, in basis points of spot. Their squares add up to its square."
    return page.table("level_and_shape", table, caption)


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
    return page.table("moments", table, caption, formats)


def by_strike(page: Page, view: View, example: SliceCurves) -> Markup:
    """Tabulate one expiry's prices and squared errors by strike, as the first paper does."""
    quotes, names = example.whole, view.opening_models
    squares = quotes[names].sub(quotes["market"], axis=0) ** 2
    table = pd.concat(
        [
            quotes["strike"].map("{:,.6g}".format).rename("Strike"),
            quotes[["kind", "market"]].rename(columns=str.capitalize),
            quotes[names].rename(columns=view.label),
            squares.rename(columns=lambda name: f"Squared error, {view.label(name)}"),
        ],
        axis=1,
    )
    shown = table.iloc[evenly_spaced(len(table), _MAX_STRIKES)]
    mean = table.iloc[:, -len(names) :].mean().to_frame().T.assign(Strike="Mean", Kind="all")
    count = f"{len(shown)} of {len(table)} quotes, and the mean of all"
    caption = f"{example.title}, in price units: {count}."
    formats = dict.fromkeys(table.columns[2:], partial(format_fixed, decimals=3))
    stem = file_stem(quotes["ticker"].iloc[0]).replace("%", "")  # TeX takes % for a comment
    return page.table(f"prices_{stem}_1", pd.concat([shown, mean]), caption, formats)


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
            "Fits too thin": counts["too_thin"],
            "Fits failed": counts["failed"],
        }
    )
    caption = (
        "Impossible values, and fits that gave no price. None is clipped or mended. A density is "
        "negative where a butterfly spread's price is, within five standard deviations of the "
        "forward; a dash means that it was not checked. A fit is too thin with too few strikes or, "
        "for Heston, one expiry."
    )
    return page.table("soundness", table, caption, dict.fromkeys(shares, _format_share))


def input_effects(page: Page, view: View) -> Markup:
    """Tabulate how far the forward, early exercise and the papers' terms each move a price."""
    titles = {
        "forward": "Forward, against no dividends",
        "early_exercise": "Early exercise",
        "gc3": "GC-3 less Black-Scholes",
        "third_moment": "Third-moment BS less Black-Scholes",
    }
    sums = view.results.effects.set_index("ticker").sort_index()
    if len(sums) > 1:
        sums = pd.concat([sums.sum().to_frame("All tickers").T, sums])
    sizes = np.sqrt(sums[list(titles)].div(sums["n"], axis=0))
    table = sizes.rename(columns=titles).rename_axis("Ticker").reset_index()
    caption = "How far each choice moves a price: root mean square, in basis points of spot."
    return page.table("inputs", table, caption, dict.fromkeys(titles.values(), format_fixed))


def coverage(page: Page, view: View) -> Markup:
    """Tabulate each ticker's quote dates and exercise style."""
    days = view.days.groupby("ticker")
    table = days["date"].agg(["size", "min", "max"]).reset_index()
    table.columns = ["Ticker", "Quote dates", "First", "Last"]
    table["Exercise"] = np.where(days["american"].any(), "American", "European")
    return page.table("coverage", table, "The quote dates of each ticker.")


def dropped(page: Page, view: View) -> Markup:
    """Tabulate the dropped rows by reason."""
    reasons = view.results.dropped.groupby("reason")
    rows = reasons.agg(n=("n", "sum"), tickers=("ticker", partial(format_list, most=4)))
    rows = rows.sort_values("n", ascending=False, kind="stable")
    table = pd.DataFrame({"Reason": rows.index, "Rows": rows["n"], "Tickers": rows["tickers"]})
    return page.table("dropped", table, "Rows left out, each under the first reason that applies.")


def glossary(page: Page, view: View) -> Markup:
    """Tabulate each model's label, its name in the result files, and its description."""
    rows = [(card.label, name, card.summary) for name, card in view.results.model_info.items()]
    table = pd.DataFrame(rows, columns=["Model", "Name in the results", "What it is"])
    return page.table("models", table, "The models.")
