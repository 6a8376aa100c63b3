"""Build the case study's tables and figures for the report, laid out as in the first paper."""

from collections.abc import Callable
from functools import partial
from string import ascii_lowercase
from typing import Any

import pandas as pd
from markupsafe import Markup

from skewlab.case_study.tables import ALL_QUOTES, mean_squared_errors, squared_error
from skewlab.case_study.workbook import choose_slices, left_out_note
from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.formatting import format_fixed, format_percent
from skewlab.report.page import Page
from skewlab.report.plots import draw_prices
from skewlab.report.study.tables import format_p_value
from skewlab.report.study.view import View
from skewlab.report.style import column_figure, legend_on_top
from skewlab.tickers import file_stem

_MAX_TICKERS = 6
_six_decimals = partial(format_fixed, decimals=6)


def _format_price(price: float) -> str:
    """Show two decimals, or up to four where the price has them."""
    return format_fixed(price, next((n for n in (2, 3) if abs(round(price, n) - price) < 5e-5), 4))


# By column of the inputs table: the heading and the format.
_Columns = dict[str, tuple[str, Callable[[Any], str]]]
_INPUTS: _Columns = {
    "date": ("Quote date", "{:%Y-%m-%d}".format),
    "expiry": ("Expiry", "{:%Y-%m-%d}".format),
    "spot": ("Stock price", _format_price),
    "forward": ("Forward price", format_fixed),
    "mean_return": ("Average return", _six_decimals),
    "volatility": ("Volatility", partial(format_percent, decimals=2)),
    "skewness": ("Skewness", _six_decimals),
    "rate": ("Risk-free rate", partial(format_percent, decimals=2)),
    "years": ("Years to expiry", _six_decimals),
}
_STATISTICS: _Columns = {
    "n_returns": ("Returns", "{:,}".format),
    "mean_return": ("Mean", partial(format_percent, decimals=3)),
    "median_return": ("Median", partial(format_percent, decimals=3)),
    "std_return": ("Standard deviation", partial(format_percent, decimals=3)),
    "min_return": ("Minimum", partial(format_percent, decimals=2)),
    "max_return": ("Maximum", partial(format_percent, decimals=2)),
    "skewness": ("Skewness", partial(format_fixed, decimals=3)),
    "skewness_ex_earnings": ("Skewness without earnings days", partial(format_fixed, decimals=3)),
    "excess_kurtosis": ("Excess kurtosis", format_fixed),
    "jarque_bera": ("Jarque-Bera", partial(format_fixed, decimals=1)),
    "jarque_bera_p": ("p-value", format_p_value),
}


class CaseStudyExhibits:
    """Saves the case study's exhibits on a page. Each shows a ticker's most quoted expiry."""

    def __init__(self, page: Page, view: View) -> None:
        self._page, self._view = page, view
        self._labels = {name: view.label(name) for name in view.case_models}
        quotes = view.results.table("case_study")
        slices = choose_slices(quotes)
        self.left_out = left_out_note(slices)
        self.has_other_expiries = slices["ticker"].duplicated().any()
        fullest = slices.loc[slices.groupby("ticker")["n"].idxmax(), SLICE_KEY]
        self.inputs = fullest.merge(view.results.table("case_study_inputs"))
        self.tickers = sorted(view.tickers[:_MAX_TICKERS])
        shown = fullest[fullest["ticker"].isin(self.tickers)].merge(quotes)
        self.quotes: dict[str, pd.DataFrame] = dict(iter(shown.groupby("ticker")))

    def title(self, ticker: str) -> str:
        """Name the options that are shown for a ticker."""
        quotes = self.quotes[ticker]
        kinds = " and ".join(f"{kind}s" for kind in quotes["kind"].unique())
        date, expiry = quotes[["date", "expiry"]].iloc[0]
        return f"{ticker} {kinds} on {date:%Y-%m-%d} that expire on {expiry:%Y-%m-%d}"

    def _name(self, prefix: str, ticker: str) -> str:
        return f"{prefix}_{file_stem(ticker).replace('%', '')}"  # TeX takes % for a comment

    def figure(self, ticker: str) -> Markup:
        """Draw a ticker's market and model prices against the strike."""
        figure, axes = column_figure(3.5)
        draw_prices(axes, self.quotes[ticker], self._labels)
        legend_on_top(axes)
        caption = f"{self.title(ticker)}: the market's and the models' prices, in currency."
        return self._page.figure(self._name("strikes", ticker), figure, caption, "case_study.csv")

    def table(self, ticker: str) -> Markup:
        """Tabulate a ticker's Q3, prices and squared errors by strike, with their means."""
        quotes = self.quotes[ticker]
        errors = {squared_error(name): f"Squared error, {it}" for name, it in self._labels.items()}
        titles = {"strike": "Strike", "kind": "Kind", "q3": "Q3", "market": "Market"}
        titles |= self._labels | errors | {"trade_age_days": "Days since trade", "flag": "Flag"}
        reasons = quotes["flag"][quotes["flag"] != ""].unique()
        marks = dict(zip(reasons, ascii_lowercase, strict=False))
        table = quotes.assign(flag=quotes["flag"].map(marks))[list(titles)]
        table = table.dropna(axis=1, how="all").assign(
            strike=table["strike"].map("{:,.10g}".format)
        )
        means = pd.DataFrame(
            {"strike": "Mean (MSE)" if subset == ALL_QUOTES else "Without flagged"}
            | {squared_error(name): row[name] for name in self._labels}
            for subset, row in mean_squared_errors(quotes).items()
            if subset == ALL_QUOTES or marks
        )
        formats: dict[str, Callable[[Any], str]]
        formats = dict.fromkeys(["Q3", *self._labels.values(), *errors.values()], _six_decimals)
        formats |= {"Market": _format_price, "Days since trade": partial(format_fixed, decimals=0)}
        formats["Flag"] = lambda mark: mark if isinstance(mark, str) else ""
        return self._page.table(
            self._name("prices", ticker) + "_1",
            pd.concat([table, means]).rename(columns=titles),
            " ".join([f"{self.title(ticker)}.", *(f"Flag {m}: {it}." for it, m in marks.items())]),
            formats,
            source="case_study.csv",
            footer=len(means),
        )

    def _by_ticker(self, name: str, columns: _Columns, caption: str) -> Markup:
        present = {key: columns[key] for key in columns if key in self.inputs}
        titles = {"ticker": "Ticker"} | {key: title for key, (title, _) in present.items()}
        table = self.inputs[list(titles)].dropna(axis=1, how="all").rename(columns=titles)
        formats = dict(present.values())
        return self._page.table(name, table, caption, formats, source="case_study_inputs.csv")

    def inputs_table(self) -> Markup:
        """Tabulate the inputs from which each ticker's options are priced."""
        caption = (
            "The inputs. Average return and skewness are those of daily log-returns. Volatility "
            "and the rate are per year. The forward is today's price for delivery at expiry."
        )
        return self._by_ticker("case_study_inputs", _INPUTS, caption)

    def statistics_table(self) -> Markup:
        """Tabulate the statistics of each ticker's daily log-returns, with a normality test."""
        caption = "Daily log-returns, and Jarque and Bera's test of whether they are normal."
        return self._by_ticker("case_study_returns", _STATISTICS, caption)
