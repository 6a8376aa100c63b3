"""Write the report's section on earnings announcements."""

from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from skewlab.evaluation.scoring.sums import POOLED
from skewlab.formatting import format_fixed, format_percent
from skewlab.report.page import Page
from skewlab.report.study.answer import answer
from skewlab.report.study.view import View
from skewlab.report.style import BLUE, GREY, column_figure, legend_on_top, shorten_label

_MODELS = (
    "bs",
    "bs_earnings",
    "gc3",
    "gc3_earnings",
    "garch",
    "snp_implied",
    "walk",
    "snp_dynamic",
)
_MAX_LABELS = 15


def _skewness_table(page: Page, view: View) -> Markup:
    last = view.results.moments.dropna(subset="n_announcements").groupby("ticker").tail(1)
    if last.empty:
        return Markup()
    titles = {
        "ticker": "Ticker",
        "date": "Window ends",
        "n_announcements": "Announcements",
        "skewness": "All days",
        "skewness_ex_earnings": "Ordinary days",
    }
    table = last[list(titles)].astype({"n_announcements": int}).rename(columns=titles)
    return page.table(
        "earnings_skewness",
        table,
        "The skewness of daily returns in each stock's last window, with and without its "
        "announcement days.",
        dict.fromkeys(("All days", "Ordinary days"), partial(format_fixed, decimals=2)),
        source="moments.csv",
    )


def _error_table(page: Page, view: View) -> Markup:
    errors = view.optional("earnings_errors", [("ticker", "==", POOLED)])
    scored = [name for name in view.results.model_info if name in set(errors["model"])]
    if not (errors["days"] == "announcement").any():
        return Markup()
    errors = errors.pivot(index="model", columns="days", values=["n", "rmse_bp"])
    errors = errors.loc[[name for name in _MODELS if name in scored] or scored]
    rmse, n = (
        errors[name].reindex(columns=["announcement", "ordinary"]) for name in ("rmse_bp", "n")
    )
    squares = n * rmse**2
    table = pd.DataFrame(
        {
            "Model": errors.index.map(view.label),
            "Announcement days": rmse["announcement"],
            "Other days": rmse["ordinary"],
            "Share": squares["announcement"] / squares.sum(axis=1),
        }
    )
    fullest = n.loc[n.sum(axis=1).idxmax()].fillna(0)
    return page.table(
        "earnings_errors",
        table,
        "The root mean squared error, in basis points of spot, on the first quote date after an "
        "announcement and on other dates. Share is the part of the squared error that falls on "
        f"announcement days, which hold {format_percent(fullest['announcement'] / fullest.sum())} "
        "of the quotes.",
        {"Share": partial(format_percent, decimals=0)},
        source="earnings_errors.csv",
    )


def _moves_table(page: Page, moves: pd.DataFrame) -> Markup:
    moves = moves[~moves["projected"] | moves["implied_move"].notna()]
    if moves.empty:
        return Markup()
    sizes = {"implied_move": "Implied", "historical_move": "Past", "realised_move": "Realised"}
    titles = {"ticker": "Ticker", "date": "Date", "time": "Time", "quote_date": "Quotes of"} | sizes
    times = moves["time"].map({"before": "before the open", "after": "after the close"})
    table = moves.assign(time=times.mask(moves["projected"], "date projected"))
    return page.table(
        "announcements",
        table[list(titles)].rename(columns=titles),
        "Each announcement's move. Implied and Past are the standard deviation of its jump, from "
        "the last quotes before it and from earlier announcements. Realised is the day's "
        "log-return, which also holds an ordinary day's move.",
        dict.fromkeys(sizes.values(), format_percent),
        source="announcements.csv",
    )


def _moves_figure(moves: pd.DataFrame) -> Figure | None:
    moves = moves.dropna(subset=["implied_move", "realised_move"])
    if len(moves) < 2:
        return None
    figure, axes = column_figure(3.6)
    implied, realised = 100 * moves["implied_move"], 100 * moves["realised_move"].abs()
    line = np.array([0, 1.1 * implied.max()])
    axes.plot(implied, realised, "o", color=BLUE, label="Announcement")
    axes.plot(line, line, "--", color=GREY, linewidth=1, label="One standard deviation")
    if len(moves) <= _MAX_LABELS:
        for ticker, *point in zip(moves["ticker"], implied, realised, strict=True):
            offset = {"xytext": (4, 3), "textcoords": "offset points"}
            axes.annotate(shorten_label(ticker, 8), point, fontsize=8.5, **offset)
    axes.set(xlabel="Implied move (%)", ylabel="Size of the realised move (%)")
    legend_on_top(axes)
    return figure


def earnings_section(page: Page, view: View) -> Markup:
    """Return the section's HTML, or nothing for a study without earnings dates."""
    if "announcements" not in view.results.table_names:
        return Markup()
    moves = view.results.table("announcements")
    caption = "Each announcement's realised move against the one that its options implied."
    return page.render(
        "earnings.html",
        page=page,
        view=view,
        answer=answer(view),
        skewness=_skewness_table(page, view),
        errors=_error_table(page, view),
        moves=_moves_table(page, moves),
        figure=page.figure("announcements", _moves_figure(moves), caption, "announcements.csv"),
    )
