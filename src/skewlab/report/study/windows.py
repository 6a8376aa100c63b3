"""Write the report's section on how the papers' result depends on the window of returns."""

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from skewlab.evaluation.inference.reasons import describe_change
from skewlab.evaluation.scoring.sums import POOLED
from skewlab.formatting import format_list
from skewlab.report.page import Page
from skewlab.report.study.view import View
from skewlab.report.style import column_figure, legend_on_top, line_style


def _figure(errors: pd.DataFrame, view: View) -> Figure:
    figure, axes = column_figure(3.0)
    for name in errors:
        axes.plot(errors[name].to_numpy(), **line_style(name) | {"label": view.label(name)})
    axes.set_xticks(range(len(errors)), map(str, errors.index))
    axes.set(xlabel="Window (daily returns)", ylabel="RMSE (basis points of spot)")
    legend_on_top(axes)
    return figure


def _finding(errors: pd.DataFrame, name: str, view: View) -> str:
    """Say whether a model's order against Black-Scholes is the same under every window."""
    changes = (errors[name] / errors["bs"] - 1).dropna()
    if (changes < 0).any() and (changes > 0).any():
        order = "beats Black-Scholes under some windows and loses under others"
    elif (changes < 0).any():
        order = "is closer to the market than Black-Scholes under every window"
    else:
        order = "is closer to the market than Black-Scholes under no window"
    sizes = (
        f"{describe_change(change)} with {window} returns" for window, change in changes.items()
    )
    return f"{view.label(name)} {order}. Its error is {format_list(sizes)}."


def windows_section(page: Page, view: View) -> Markup:
    """Return the section's HTML, or nothing if the study has fewer than two windows."""
    rows = view.optional("windows", [("ticker", "==", POOLED)], ["window", "model", "n", "rmse_bp"])
    if rows["window"].nunique() < 2:
        return Markup()
    errors = rows.pivot(index="window", columns="model", values="rmse_bp")[rows["model"].unique()]
    rivals = errors.columns.drop("bs") if "bs" in errors else []
    return page.render(
        "windows.html",
        page=page,
        view=view,
        quotes=int(rows["n"].max()),
        findings=[_finding(errors, name, view) for name in rivals],
        figure=_figure(errors, view),
    )
