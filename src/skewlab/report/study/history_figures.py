"""Figures of returns and their moments."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from skewlab.estimation.moments import skewness_interval, window_moments, windows_ending
from skewlab.frames import by_ticker
from skewlab.models.base import TRADING_DAYS
from skewlab.models.black import normal_density
from skewlab.report.study.view import View
from skewlab.report.style import GREY, INK, PALE, colour, legend_above, new_panels

_MOST_POINTS = 600
_MOST_DOTS = 60


def _own(table: pd.DataFrame, ticker: str) -> pd.DataFrame:
    return table[table["ticker"] == ticker]


def _date_axis(axes: Any, dates: pd.Series, panels: int) -> None:
    margin = max(pd.Timedelta(days=2), (dates.max() - dates.min()) / 30)
    axes.set_xlim(dates.min() - margin, dates.max() + margin)
    locator = AutoDateLocator(minticks=2, maxticks=4 if panels > 2 else 8)
    ticks = locator.tick_values(dates.min() - margin, dates.max() + margin)
    low, high = axes.get_xlim()
    # A label at the right edge would run into the next panel's first.
    axes.set_xticks(ticks[(ticks >= low) & (ticks <= high - 0.03 * panels * (high - low))])
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    axes.set_xlabel(f"Date, to {dates.max():%b %Y}")


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    """Keeps the page small for any number of dates, and keeps the last."""
    return table.iloc[:: -(1 + len(table) // _MOST_POINTS)]


def skewness_intervals(view: View) -> dict[str, tuple[float, float]]:
    """Of each ticker's latest skewness."""
    returns, window = by_ticker(view.study.returns), view.config["window"]
    return {
        ticker: skewness_interval(windows_ending(returns[ticker], dates.tail(1), window)[1][0])
        for ticker, dates in view.study.moments.groupby("ticker")["date"]
    }


def distributions(view: View) -> Figure:
    figure, panels = new_panels(len(view.latest), height=3, labelled=False)
    for axes, ticker in zip(panels, view.latest, strict=True):
        last = _own(view.study.moments, ticker).tail(1)
        _, windows = windows_ending(
            _own(view.study.returns, ticker), last["date"], view.config["window"]
        )
        returns, skewness = 100 * windows[0], last["skewness"].item()
        deviation = returns.std(ddof=1)
        x = np.linspace(returns.min() - deviation, returns.max() + deviation, 200)
        z = (x - returns.mean()) / deviation
        normal = normal_density(z) / deviation
        axes.hist(returns, 40, density=True, histtype="stepfilled", color=PALE, label="Returns")
        axes.plot(x, normal, color=colour("bs"), label="Normal")
        skewed = normal * (1 + skewness * (z**3 - 3 * z) / 6)
        axes.plot(x, skewed, color=colour("gc3"), linestyle="--", label="Gram-Charlier (GC-3)")
        axes.set(title=ticker, xlabel="Daily log-return (%)")
    panels[0].set_ylabel("Density (per percentage point)")
    legend_above(figure)
    return figure


def moments_through_time(view: View) -> Figure:
    count = len(view.latest)
    figure, panels = new_panels(count, 2, height=4.6, labelled=False, sharex="col", sharey="row")
    for column, ticker in enumerate(view.latest):
        returns, quoted = _own(view.study.returns, ticker), _own(view.study.moments, ticker)
        first, last = quoted["date"].min() - pd.Timedelta(days=365), quoted["date"].max()
        days = _thinned(returns[returns["date"].between(first, last)])["date"]
        rolling, quoted = window_moments(returns, days, view.config["window"]), _thinned(quoted)
        top, bottom = panels[column], panels[count + column]
        for axes, moment, scale in ((top, "volatility", 100), (bottom, "skewness", 1)):
            axes.plot(rolling["date"], scale * rolling[moment], color=GREY, label="Other days")
            style = "." if len(quoted) < _MOST_DOTS else "-"
            axes.plot(quoted["date"], scale * quoted[moment], style, color=INK, label="Quote dates")
        top.set_title(ticker)
        bottom.axhline(0, color=GREY, linewidth=0.8)
        _date_axis(bottom, rolling["date"], count)
    panels[0].set_ylabel("Volatility (% a year)")
    panels[count].set_ylabel("Daily skewness (no unit)")
    legend_above(figure)
    return figure


def skewness_table(view: View) -> pd.DataFrame:
    """`implied`, `daily` and `scaled` skewness by ticker and date; empty without an implied one."""
    skewed = [name for name in ("gc3_implied", "gc4_implied") if name in view.models]
    if not skewed:
        return pd.DataFrame()
    where = [("model", "==", skewed[-1]), ("fold", "==", -1), ("ticker", "in", [*view.latest])]
    fits = view.study.table("fits", where, ["ticker", "date", "years", "skewness"]).dropna()
    nearest = fits.iloc[(fits["years"] - 30 / 365).abs().argsort(kind="stable")]
    implied = nearest.drop_duplicates(["ticker", "date"]).assign(implied=fits["skewness"])
    table = implied.drop(columns="skewness").merge(view.study.moments, on=["ticker", "date"])
    horizon = np.sqrt(TRADING_DAYS * table["years"])
    return table.assign(daily=table["skewness"], scaled=table["skewness"] / horizon)


def implied_against_historical(view: View, table: pd.DataFrame) -> Figure:
    lines = {
        "implied": ("gc4_implied", "Fitted Gram-Charlier parameter"),
        "daily": ("gc3", "History, one day"),
        "scaled": ("gc3_scaled", "History, scaled to the horizon"),
    }
    count = len(view.latest)
    figure, panels = new_panels(count, height=3, labelled=False, sharey=True)
    for axes, ticker in zip(panels, view.latest, strict=True):
        own = _thinned(_own(table, ticker).sort_values("date"))
        for column, (owner, text) in lines.items():
            marker = "o" if len(own) < 8 else ""
            axes.plot(own["date"], own[column], color=colour(owner), marker=marker, label=text)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_title(ticker)
        if len(own):
            _date_axis(axes, own["date"], count)
    panels[0].set_ylabel("Skewness (no unit)")
    legend_above(figure)
    return figure
