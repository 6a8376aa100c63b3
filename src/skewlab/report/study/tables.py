"""The report's tables. Each function saves one on a page and returns its HTML."""

from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup

from skewlab.evaluation.errors import MATURITY, MONEYNESS
from skewlab.evaluation.scores import POOLED, ticker_group
from skewlab.report.page import Page
from skewlab.report.study.price_figures import evenly
from skewlab.report.study.view import View
from skewlab.tickers import file_stem
from skewlab.words import fixed, listed, percent, significant

_MOST_STRIKES = 20
_DASH = "\N{EN DASH}"
_four_digits = partial(significant, digits=4)


def _share(value: float) -> str:
    """Rounding must not turn some into none."""
    return "<0.1%" if 0 < value < 0.001 else percent(value)


def mse_by_ticker(page: Page, view: View) -> Markup:
    names = view.opening_models
    scores = view.scores[view.scores["ticker"] != POOLED]
    mse = scores.pivot(index="ticker", columns="model", values="mse")[names].rename(
        columns=view.label
    )
    counts = scores.groupby("ticker")["n"].max()
    table = pd.concat([counts.rename("Quotes"), mse], axis=1).rename_axis("Ticker").reset_index()
    return page.table(
        "mse",
        table,
        "Mean squared error against the market, in squared price units. The lowest is bold.",
        dict.fromkeys(mse.columns, _four_digits),
        mse.eq(mse.min(axis=1), axis=0).reset_index(drop=True),
    )


def _interval(rows: pd.DataFrame) -> pd.Series:
    limits = zip(rows["rmse_bp_low"], rows["rmse_bp_high"], strict=True)
    text = [
        f"{significant(a)}{_DASH}{significant(b)}" if np.isfinite(a) else None for a, b in limits
    ]
    return pd.Series(text, rows.index, dtype="str")


def ranking(page: Page, view: View) -> Markup:
    rows = view.overall.sort_values("rank", kind="stable")
    table = pd.DataFrame(
        {
            "Rank": rows["rank"],
            "Model": rows.index.map(view.label),
            "RMSE (bp of spot)": rows["rmse_bp"],
            "95% interval": _interval(rows),
            "RMSE in implied volatility (points)": 100 * rows["rmse_iv"],
            "Inside the bid-ask spread": rows["inside_spread"],
            "In the confidence set": rows.index.isin(view.confidence_set)
            if len(view.confidence_set)
            else None,
        }
    )
    caption = (
        "All models on the same quotes. A price below its lower bound counts as zero volatility."
    )
    formats = {"Inside the bid-ask spread": percent}
    return page.table("ranking", table.dropna(axis=1, how="all"), caption, formats)


def ranking_by(page: Page, view: View, by: str) -> Markup:
    order, heading = {
        "ticker": (list(map(ticker_group, view.latest)), "ticker"),
        "moneyness": (MONEYNESS, "strike / forward"),
        "maturity": (MATURITY, "calendar days to expiry"),
    }[by]
    cells, best = {}, {}
    for group in order:
        rows = view.ranked(by, group)
        if len(rows):
            text = rows["rmse_bp"].map(significant)
            cells[group] = (text + " (" + _interval(rows) + ")").fillna(text)
            best[group] = rows["rank"] == 1
    names = view.errors.sort_values(kind="stable").index
    table = pd.DataFrame(cells).reindex(names)
    table.insert(0, "Model", names.map(view.label))
    caption = f"RMSE in basis points of spot by {heading}, with 95% intervals where dates allow."
    return page.table(f"ranking_by_{by}", table, caption, bold=pd.DataFrame(best))


def latest_moments(page: Page, view: View, intervals: dict[str, tuple[float, float]]) -> Markup:
    last = view.study.moments.groupby("ticker").tail(1)
    table = pd.DataFrame(
        {
            "Ticker": last["ticker"],
            "Date": last["date"],
            "Volatility a year": last["volatility"],
            "Skewness": last["skewness"],
            "95% interval": [" to ".join(map(fixed, intervals[name])) for name in last["ticker"]],
            "Excess kurtosis": last["excess_kurtosis"],
        }
    )
    caption = (
        "Moments of daily log-returns on the last quote date, with a block-bootstrap interval."
    )
    formats = {"Volatility a year": percent, "Skewness": fixed, "Excess kurtosis": fixed}
    return page.table("moments", table, caption, formats)


def by_strike(
    page: Page, view: View, ticker: str, quotes: pd.DataFrame, names: list[str], tag: str
) -> Markup:
    """The first paper's kind of table."""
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
    shown = evenly(table, _MOST_STRIKES)
    mean = table.iloc[:, -len(names) :].mean().to_frame().T.assign(Strike="Mean", Kind="all")
    caption = (
        f"{ticker} on {quotes['date'].iloc[0]:%Y-%m-%d}, expiry {quotes['expiry'].iloc[0]:%Y-%m-%d}"
        f", in price units: {len(shown)} of {len(table)} quotes, and the mean of all."
    )
    formats = dict.fromkeys(table.columns[2:], partial(fixed, decimals=3))
    name = f"prices_{file_stem(ticker).replace('%', '')}_{tag}"  # TeX takes % for a comment
    return page.table(name, pd.concat([shown, mean]), caption, formats)


def soundness(page: Page, view: View) -> Markup:
    counts = view.study.soundness.to_dict("records")

    def share(key: str) -> list[float]:
        return [count[key] / count["slices"] if count["slices"] else np.nan for count in counts]

    shares = {
        "Slices with a negative density": share("negative_density"),
        "... among the quoted strikes": share("negative_density_quoted"),
    }
    table = pd.DataFrame(
        {
            "Model": [view.label(count["model"]) for count in counts],
            "Quotes priced": [count["priced"] for count in counts],
            "Negative prices": [count["negative_prices"] for count in counts],
            **shares,
            "Fits too thin": [count["too_thin"] for count in counts],
            "Fits failed": [count["failed"] for count in counts],
        }
    )
    caption = "Impossible values, and fits that gave no price. None is clipped or mended."
    return page.table("soundness", table, caption, dict.fromkeys(shares, _share))


def effect_sizes(view: View) -> pd.DataFrame:
    """Root-mean-square price changes in basis points, by ticker; the last row is all of them."""
    sums = view.study.effects.set_index("ticker").sort_index()
    if view.pooled:
        sums.loc["All tickers"] = sums.sum()
    sizes = np.sqrt(sums.drop(columns="n").div(sums["n"], axis=0))
    return sizes.round(6)  # less is the formulas' own rounding


def input_effects(page: Page, effects: pd.DataFrame) -> Markup:
    titles = {
        "forward": "Forward, against no dividends",
        "early_exercise": "Early exercise",
        "gc3": "GC-3 less Black-Scholes",
        "third_moment": "Third-moment BS less Black-Scholes",
    }
    table = effects.rename(columns=titles).rename_axis("Ticker").reset_index()
    caption = "How far each choice moves a price: root mean square, in basis points of spot."
    return page.table("inputs", table, caption, dict.fromkeys(titles.values(), fixed))


def coverage(page: Page, view: View) -> Markup:
    days = view.days.groupby("ticker")
    table = days["date"].agg(["size", "min", "max"]).reset_index()
    table.columns = ["Ticker", "Quote dates", "First", "Last"]
    table["Exercise"] = np.where(days["american"].any(), "American", "European")
    return page.table("coverage", table, "The quote dates of each ticker.")


def dropped(page: Page, view: View) -> Markup:
    by_reason = view.study.dropped.groupby("reason").agg(n=("n", "sum"), tickers=("ticker", listed))
    rows = by_reason.sort_values("n", ascending=False, kind="stable")
    table = pd.DataFrame({"Reason": rows.index, "Rows": rows["n"], "Tickers": rows["tickers"]})
    return page.table("dropped", table, "Rows left out, each under the first reason that applies.")


def glossary(page: Page, view: View) -> Markup:
    rows = [(card.label, name, card.summary) for name, card in view.study.cards.items()]
    table = pd.DataFrame(rows, columns=["Model", "Name in the results", "What it is"])
    return page.table("models", table, "The models.")
