"""Build the report's tables and figures for the first paper."""

from functools import partial

import pandas as pd
from markupsafe import Markup

from skewlab.formatting import format_fixed, format_percent
from skewlab.papers.formats import fixed_formats, float_columns, model_label
from skewlab.papers.printed import STOCKS
from skewlab.papers.result import Facts
from skewlab.papers.utama import figures, pricing
from skewlab.papers.utama.audit import Audit
from skewlab.report.page import Page

_MSE = "Mean squared errors (MSE) are in dollars squared"


def exhibits(page: Page, audit: Audit) -> dict[str, Markup]:
    """Write each table and figure, and return its HTML by name."""
    moments = audit.results["moments"].facts
    exhibits_by_name = {
        **{f"prices_{ticker}": _prices(page, audit.cells, audit.puts, ticker) for ticker in STOCKS},
        "verdicts": _verdicts(page),
        "horizon": _horizon(page, audit.results["horizon"].facts),
        "corrections": _corrections(page, audit.corrections),
        "prices": page.figure(
            "utama-prices",
            figures.prices(audit.puts, audit.corrected),
            "Market and model prices, as printed (above) and with the inputs corrected (below).",
            source="cells.csv findings.csv",
        ),
        "densities": page.figure(
            "utama-densities",
            figures.densities(pricing.printed_stocks()),
            "The densities behind the two models. Shading marks negative probability.",
            source="findings.csv",
        ),
    }
    if audit.windows:
        exhibits_by_name["moments"] = _moments(page, audit.cells)
    for ticker, window in audit.windows.items():
        if moments[ticker]["explained"]:
            exhibits_by_name[f"first_close_{ticker}"] = page.figure(
                f"utama-first-close-{ticker}",
                figures.first_close(ticker, window, moments[ticker]["implied_first_close"]),
                f"What the first close does to the skewness of {ticker}.",
                source="findings.csv",
            )
    return exhibits_by_name


def _prices(page: Page, cells: pd.DataFrame, puts: pd.DataFrame, ticker: str) -> Markup:
    puts = puts[puts["ticker"] == ticker].set_index("row")
    frame = pd.DataFrame({"Strike": puts["strike"], "Market": puts["market"]})
    for quantity, name in (("q3", "Q3"), ("bs", "BS"), ("gc3", "GC-3")):
        rows = cells[(cells["table"] == ticker) & (cells["quantity"] == quantity)].set_index("row")
        frame[f"{name} printed"] = rows["printed"]
        frame[f"{name} recomputed"] = rows["recomputed"]
    formats = fixed_formats(4, frame) | fixed_formats(2, ["Strike", "Market"])
    caption = f"{ticker} puts, in dollars: printed, and recomputed from the printed inputs."
    return page.table(f"utama-{ticker}", frame, caption, formats, source="cells.csv")


def _verdicts(page: Page) -> Markup:
    stocks = pricing.printed_stocks()
    recomputed = pricing.mean_squared_errors(pricing.reprice(pricing.printed_puts()))
    frame = pd.DataFrame(
        {
            "Stock": stocks.index,
            "BS printed": stocks["bs_mse"],
            "BS recomputed": recomputed["bs_mse"],
            "GC-3 printed": stocks["gc3_mse"],
            "GC-3 recomputed": recomputed["gc3_mse"],
            "Smaller MSE": pricing.closer_models(stocks).map(model_label),
            "Called better": stocks["stated_winner"].map(model_label),
        }
    )
    caption = f"The paper's means and its verdicts. {_MSE}."
    return page.table(
        "utama-verdicts", frame, caption, fixed_formats(3, float_columns(frame)), source="cells.csv"
    )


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
    return page.table(
        "utama-moments", frame, "The printed moments and those of the closes.", source="cells.csv"
    )


def _horizon(page: Page, facts: Facts) -> Markup:
    errors = pd.DataFrame([facts[ticker] for ticker in STOCKS], index=list(STOCKS))
    frame = pd.DataFrame(
        {
            "Stock": errors.index,
            "Daily skewness": errors["skewness"],
            "Horizon skewness": errors["horizon_skewness"],
            **_score_columns(errors),
        }
    )
    caption = f"The paper's formula at the stated expiry, with the horizon's skewness. {_MSE}."
    formats = fixed_formats(4, float_columns(frame)) | fixed_formats(3, ["BS MSE", "GC-3 MSE"])
    return page.table("utama-horizon", frame, caption, formats, source="findings.csv")


def _corrections(page: Page, corrections: dict[str, pd.DataFrame]) -> Markup:
    errors = pd.concat(
        pricing.mean_squared_errors(puts).assign(inputs=inputs)
        for inputs, puts in corrections.items()
    ).loc[list(STOCKS)]
    frame = pd.DataFrame(
        {"Stock": errors.index, "Inputs": errors["inputs"], **_score_columns(errors)}
    ).reset_index(drop=True)
    caption = f"The verdict under each correction. {_MSE}."
    return page.table(
        "utama-corrections",
        frame,
        caption,
        fixed_formats(3, float_columns(frame)),
        source="findings.csv",
    )


def _score_columns(errors: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "BS MSE": errors["bs_mse"],
        "GC-3 MSE": errors["gc3_mse"],
        "Negative prices": errors["negative_prices"],
        "Closer": pricing.closer_models(errors).map(model_label),
    }
