"""The first paper's tables and figures, placed on the page."""

from functools import partial

import pandas as pd
from markupsafe import Markup

from skewlab.formatting import format_fixed, format_percent
from skewlab.papers.finding import Facts
from skewlab.papers.formats import decimals, label, numeric
from skewlab.papers.printed import STOCKS
from skewlab.papers.utama import figures, pricing
from skewlab.papers.utama.audit import Audit
from skewlab.report.page import Page

_MSE = "Mean squared errors (MSE) are in dollars squared"


def exhibits(page: Page, audit: Audit) -> dict[str, Markup]:
    moments = audit.findings["moments"].facts
    made = {
        **{f"prices_{ticker}": _prices(page, audit.cells, audit.puts, ticker) for ticker in STOCKS},
        "verdicts": _verdicts(page),
        "horizon": _horizon(page, audit.findings["horizon"].facts),
        "corrections": _corrections(page, audit.corrections),
        "prices": page.figure(
            "utama-prices",
            figures.prices(audit.puts, audit.put_right),
            "Market and model prices, as printed (above) and with the inputs corrected (below).",
        ),
        "densities": page.figure(
            "utama-densities",
            figures.densities(pricing.printed_stocks()),
            "The densities behind the two models. Shading marks negative probability.",
        ),
    }
    if audit.windows:
        made["moments"] = _moments(page, audit.cells)
    for ticker, window in audit.windows.items():
        if moments[ticker]["explained"]:
            made[f"first_close_{ticker}"] = page.figure(
                f"utama-first-close-{ticker}",
                figures.first_close(ticker, window, moments[ticker]["implied_first_close"]),
                f"What the first close does to the skewness of {ticker}.",
            )
    return made


def _prices(page: Page, cells: pd.DataFrame, puts: pd.DataFrame, ticker: str) -> Markup:
    puts = puts[puts["ticker"] == ticker].set_index("row")
    frame = pd.DataFrame({"Strike": puts["strike"], "Market": puts["market"]})
    for quantity, name in (("q3", "Q3"), ("bs", "BS"), ("gc3", "GC-3")):
        found = cells[(cells["table"] == ticker) & (cells["quantity"] == quantity)].set_index("row")
        frame[f"{name} printed"] = found["printed"]
        frame[f"{name} recomputed"] = found["recomputed"]
    formats = decimals(4, frame) | decimals(2, ["Strike", "Market"])
    caption = f"{ticker} puts, in dollars: printed, and recomputed from the printed inputs."
    return page.table(f"utama-{ticker}", frame, caption, formats)


def _verdicts(page: Page) -> Markup:
    stocks = pricing.printed_stocks()
    recomputed = pricing.scores(pricing.repriced(pricing.printed_puts()))
    frame = pd.DataFrame(
        {
            "Stock": stocks.index,
            "BS printed": stocks["bs_mse"],
            "BS recomputed": recomputed["bs_mse"],
            "GC-3 printed": stocks["gc3_mse"],
            "GC-3 recomputed": recomputed["gc3_mse"],
            "Smaller MSE": pricing.winners(stocks).map(label),
            "Called better": stocks["stated_winner"].map(label),
        }
    )
    caption = f"The paper's means and its verdicts. {_MSE}."
    return page.table("utama-verdicts", frame, caption, decimals(3, numeric(frame)))


def _moments(page: Page, cells: pd.DataFrame) -> Markup:
    shown = {
        "mean_return": ("mean daily log-return", partial(format_fixed, decimals=9)),
        "volatility": ("annual volatility", partial(format_percent, decimals=2)),
        "skewness": ("daily skewness", partial(format_fixed, decimals=9)),
    }
    rows = []
    for cell in cells[cells["quantity"].isin(list(shown))].itertuples():
        name, show = shown[cell.quantity]
        rows.append((cell.table, name, show(cell.printed), show(cell.recomputed), cell.reproduces))
    frame = pd.DataFrame(rows, columns=["Stock", "Moment", "Printed", "From closes", "Agrees"])
    return page.table("utama-moments", frame, "The printed moments and those of the closes.")


def _horizon(page: Page, facts: Facts) -> Markup:
    scored = pd.DataFrame([facts[ticker] for ticker in STOCKS], index=list(STOCKS))
    frame = pd.DataFrame(
        {
            "Stock": scored.index,
            "Daily skewness": scored["skewness"],
            "Horizon skewness": scored["horizon_skewness"],
            **_score_columns(scored),
        }
    )
    caption = f"The paper's formula at the stated expiry, with the horizon's skewness. {_MSE}."
    formats = decimals(4, numeric(frame)) | decimals(3, ["BS MSE", "GC-3 MSE"])
    return page.table("utama-horizon", frame, caption, formats)


def _corrections(page: Page, corrections: dict[str, pd.DataFrame]) -> Markup:
    scored = pd.concat(
        pricing.scores(puts).assign(inputs=inputs) for inputs, puts in corrections.items()
    ).loc[list(STOCKS)]
    frame = pd.DataFrame(
        {"Stock": scored.index, "Inputs": scored["inputs"], **_score_columns(scored)}
    ).reset_index(drop=True)
    caption = f"The verdict under each correction. {_MSE}."
    return page.table("utama-corrections", frame, caption, decimals(3, numeric(frame)))


def _score_columns(scored: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "BS MSE": scored["bs_mse"],
        "GC-3 MSE": scored["gc3_mse"],
        "Negative prices": scored["negative_prices"],
        "Closer": pricing.winners(scored).map(label),
    }
