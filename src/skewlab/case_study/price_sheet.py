"""Write the sheet that prices the options of one ticker and expiry, as the first paper does."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from skewlab.case_study.cells import (
    COUNT,
    DATE,
    NINE_DECIMALS,
    PERCENT,
    PRICE,
    SIX_DECIMALS,
    Formula,
    Sheet,
)
from skewlab.case_study.returns_sheet import STATISTICS
from skewlab.case_study.tables import (
    ALL_QUOTES,
    UNFLAGGED_QUOTES,
    mean_squared_errors,
    squared_error,
)
from skewlab.models.black import black_d1

# The label and number format of each input, from the top of the sheet down.
INPUTS = {
    "date": ("Quote date", DATE),
    "expiry": ("Expiry", DATE),
    "spot": ("Stock price (S0)", PRICE),
    "mean_return": STATISTICS["mean_return"][::2],
    "volatility": STATISTICS["volatility"][::2],
    "rate": ("Risk-free rate (r)", "0.00##%"),
    "years": ("Time in years (T)", NINE_DECIMALS),
    "skewness": STATISTICS["skewness"][::2],
    "dividend_yield": ("Dividend yield (q)", PERCENT),
    "S": ("Stock price net of dividends (S)", PRICE),
    "v": ("Volatility to expiry (v)", SIX_DECIMALS),
    "e": ("Third-moment shift (e)", SIX_DECIMALS),
}
_FIRST_INPUT_ROW, _INPUT_COLUMN, _HEADER_ROW = 3, 3, 18

# A field is an input's cell, or the cell of that column in the quote's own row.
_COMMON_FORMULAS = {
    "d1": "(LN({S}/{strike})+({rate}+{volatility}^2/2)*{years})/{v}",
    "d2": "{d1}-{v}",
    "gc3": "{bs}+{skewness}*{q3}",
}
_FORMULAS = {
    "put": _COMMON_FORMULAS
    | {
        "q3": "{S}*{v}*(NORMDIST({d1},0,1,FALSE)*(2*{v}-{d1})-{v}^2*NORMSDIST(-{d1}))/6",
        "bs": "{strike}*EXP(-{rate}*{years})*NORMSDIST(-{d2})-{S}*NORMSDIST(-{d1})",
        "third_moment": "{strike}*EXP(-{rate}*{years})*NORMSDIST({e}-{d2})"
        "-{S}*NORMSDIST(-{d1}-{e})",
    },
    "call": _COMMON_FORMULAS
    | {
        "q3": "{S}*{v}*(NORMDIST({d1},0,1,FALSE)*(2*{v}-{d1})+{v}^2*NORMSDIST({d1}))/6",
        "bs": "{S}*NORMSDIST({d1})-{strike}*EXP(-{rate}*{years})*NORMSDIST({d2})",
        "third_moment": "{S}*NORMSDIST({d1}+{e})-{strike}*EXP(-{rate}*{years})*NORMSDIST({d2}-{e})",
    },
}
_NUMBER_FORMATS = {"strike": PRICE, "market": PRICE, "quote": PRICE, "trade_age_days": COUNT}
_MEAN_LABELS = {ALL_QUOTES: "Mean (MSE)", UNFLAGGED_QUOTES: "Mean without flagged quotes"}
_LINES = {
    "bs": {"color": "#0072B2", "width": 2},
    "gc3": {"color": "#D55E00", "width": 2, "dash_type": "dash"},
    "third_moment": {"color": "#009E73", "width": 2, "dash_type": "round_dot"},
}


class PriceSheet(NamedTuple):
    """Holds the links by which the summary shows a price sheet's inputs and results."""

    name: str
    ticker: str
    inputs: dict[str, Formula]
    means: dict[str, dict[str, Formula]]  # by subset of quotes: `n`, and each model's MSE


def _years(inputs: pd.Series, cells: Mapping[str, str]) -> Formula | float:
    """Count calendar days, unless the study counted hours."""
    days = (inputs["expiry"] - inputs["date"]).days
    for day_count in (365, 360):
        if abs(days / day_count - inputs["years"]) < 1e-12:
            return Formula(f"({cells['expiry']}-{cells['date']})/{day_count}", inputs["years"])
    return float(inputs["years"])


def _input_values(
    inputs: pd.Series, statistics: Mapping[str, Formula], cells: Mapping[str, str]
) -> dict[str, Any]:
    spot, forward, rate, years = inputs[["spot", "forward", "rate", "years"]]
    # Whatever the forward's source, this yield gives that forward, and so the study's prices.
    dividend_yield = rate - np.log(forward / spot) / years
    v = inputs["volatility"] * np.sqrt(years)
    return {
        **inputs[["date", "expiry", "spot", "rate"]],
        **{name: statistics[name] for name in ("mean_return", "volatility", "skewness")},
        "years": _years(inputs, cells),
        "dividend_yield": dividend_yield if abs(dividend_yield * years) > 1e-13 else 0.0,
        "S": Formula(
            "{spot}*EXP(-{dividend_yield}*{years})".format(**cells), forward * np.exp(-rate * years)
        ),
        "v": Formula("{volatility}*SQRT({years})".format(**cells), v),
        "e": Formula(
            "{volatility}^3*{years}/(6*{v})".format(**cells), inputs["volatility"] * v / 6
        ),
    }


def _headers(quotes: pd.DataFrame, labels: Mapping[str, str]) -> dict[str, str]:
    """Name the table's columns. Those for last trades and early exercise appear only if used."""
    headers = {"strike": "Strike (K)", "kind": "Kind", "d1": "d1", "d2": "d2", "q3": "Q3"}
    headers |= {"market": "Market price", **labels}
    headers |= {squared_error(name): f"Squared error, {label}" for name, label in labels.items()}
    if quotes["early_exercise"].any():
        headers |= {"quote": "American quote", "early_exercise": "Early-exercise premium"}
    if quotes["trade_age_days"].notna().any():
        headers["trade_age_days"] = "Days since last trade"
    return headers | {"flag": "Flag"}


def _write_quotes(
    sheet: Sheet, quotes: pd.DataFrame, headers: Mapping[str, str], inputs: Mapping[str, str]
) -> None:
    cells = {name: f"{xl_col_to_name(at)}{{row}}" for at, name in enumerate(headers)} | {**inputs}
    shared = {squared_error(name): f"({{{name}}}-{{market}})^2" for name in _LINES}
    if "quote" in headers:
        shared["market"] = "{quote}-{early_exercise}"
    for column, (name, header) in enumerate(headers.items()):
        align = {"kind": "center", "flag": "indent"}.get(name, "right")
        sheet.write(_HEADER_ROW, column, header, style="header", align=align)
        number = _NUMBER_FORMATS.get(name, SIX_DECIMALS)
        formulas = {
            kind: (shared | by_column).get(name, "").format(**cells)
            for kind, by_column in _FORMULAS.items()
        }
        for row, (kind, value) in enumerate(
            zip(quotes["kind"], quotes[name], strict=True), _HEADER_ROW + 1
        ):
            if isinstance(value, str):
                sheet.write(row, column, value, align=align)
            elif formulas[kind]:
                sheet.write(row, column, Formula(formulas[kind].format(row=row + 1), value), number)
            else:
                sheet.write(row, column, value, number, "input")


def _write_means(
    sheet: Sheet, quotes: pd.DataFrame, columns: list[str], labels: Mapping[str, str]
) -> dict[str, dict[str, Formula]]:
    def cells(name: str) -> str:
        letter = xl_col_to_name(columns.index(name))
        return f"{letter}{_HEADER_ROW + 2}:{letter}{_HEADER_ROW + 1 + len(quotes)}"

    links, unflagged = {}, f'--({cells("flag")}="")'
    for row, (subset, values) in enumerate(
        mean_squared_errors(quotes).items(), _HEADER_ROW + 1 + len(quotes)
    ):
        every = subset == ALL_QUOTES
        style, count_column = "total" if every else "heading", columns.index("q3")
        for column in range(len(columns)):
            sheet.write(row, column, "" if column else _MEAN_LABELS[subset], style=style)
        count = f"COUNT({cells('strike')})" if every else f"SUMPRODUCT({unflagged})"
        sheet.write(row, count_column, Formula(count, values["n"]), '"n = "0', style)
        links[subset] = {"n": sheet.link(row, count_column, values["n"])}
        for name in labels:
            errors, column = cells(squared_error(name)), columns.index(squared_error(name))
            mean = f'IFERROR(SUMPRODUCT({unflagged},{errors})/{count},"")'
            formula = Formula(f"AVERAGE({errors})" if every else mean, values[name])
            sheet.write(row, column, formula, SIX_DECIMALS, style)
            links[subset][name] = sheet.link(row, column, values[name])
    return links


def _add_chart(
    sheet: Sheet, quotes: pd.DataFrame, columns: list[str], labels: Mapping[str, str]
) -> None:
    chart = sheet.book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
    dots = {"type": "circle", "size": 5, "fill": {"color": "#222222"}, "border": {"none": True}}
    looks = {name: {"line": _LINES[name]} for name in labels}
    looks["market"] = {"line": {"none": True}, "marker": dots}
    for positions in quotes.groupby("kind").indices.values():
        first, last = (_HEADER_ROW + 1 + int(at) for at in positions[[0, -1]])
        for name, look in looks.items():
            column = columns.index(name)
            ranges = {
                "name": [sheet.name, _HEADER_ROW, column],
                "categories": [sheet.name, first, 0, last, 0],
                "values": [sheet.name, first, column, last, column],
            }
            chart.add_series(ranges | look)
    repeated = list(range(len(looks), len(chart.series)))  # puts and calls share one legend
    axis = {"num_format": "General", "label_position": "low"}
    low, high = quotes["strike"].min(), quotes["strike"].max()
    step = 10 ** np.floor(np.log10((high - low) or high) - 0.3)
    chart.set_x_axis({"name": "Strike", "min": round(low // step * step, 10), **axis})
    grid = {"visible": True, "line": {"color": "#E4E6EA"}}
    chart.set_y_axis({"name": "Option price", "major_gridlines": grid, **axis})
    chart.set_title({"none": True})
    chart.set_legend({"position": "top", "delete_series": repeated})
    chart.set_size({"width": 660, "height": 300})
    sheet.worksheet.insert_chart(_FIRST_INPUT_ROW - 1, _INPUT_COLUMN + 2, chart, {"y_offset": 8})


def write_price_sheet(
    sheet: Sheet,
    quotes: pd.DataFrame,
    inputs: pd.Series,
    statistics: Mapping[str, Formula],
    labels: Mapping[str, str],
) -> PriceSheet:
    """Write one slice's inputs, prices, squared errors and chart.

    `statistics` links to the ticker's sheet of returns, and `labels` names the models to show.
    """
    kinds = " and ".join(f"{kind}s" for kind in quotes["kind"].unique())
    name = " ".join(filter(None, dict.fromkeys(inputs[["ticker", "root"]])))
    sheet.write(0, 0, f"{name}: {kinds} that expire on {inputs['expiry']:%Y-%m-%d}", style="title")
    note = (
        "Blue numbers are inputs. Black numbers are formulas, which follow when an input changes."
    )
    sheet.write(1, 0, note, style="note")

    rows = {name: row for row, name in enumerate(INPUTS, _FIRST_INPUT_ROW)}
    cells = {name: f"${xl_col_to_name(_INPUT_COLUMN)}${row + 1}" for name, row in rows.items()}
    values, links = _input_values(inputs, statistics, cells), {}
    for name, (label, number) in INPUTS.items():
        value, computed = values[name], isinstance(values[name], Formula)
        sheet.write(rows[name], 0, label)
        sheet.write(rows[name], _INPUT_COLUMN, value, number, "plain" if computed else "input")
        links[name] = sheet.link(rows[name], _INPUT_COLUMN, value.value if computed else value)

    d1 = black_d1(inputs["forward"], quotes["strike"].to_numpy(), values["v"].value)
    quote = quotes["market"] + quotes["early_exercise"]
    quotes = quotes.assign(d1=d1, d2=d1 - values["v"].value, quote=quote)
    headers = _headers(quotes, labels)
    _write_quotes(sheet, quotes, headers, cells)
    means = _write_means(sheet, quotes, list(headers), labels)
    _add_chart(sheet, quotes, list(headers), labels)
    sheet.worksheet.set_column(0, 1, 10)
    sheet.worksheet.set_column(2, len(headers) - 2, 14)
    sheet.worksheet.set_column(
        len(headers) - 1, len(headers) - 1, 44 if quotes["flag"].any() else 8
    )
    sheet.worksheet.set_row(_HEADER_ROW, 48)
    return PriceSheet(sheet.name, inputs["ticker"], links, means)
