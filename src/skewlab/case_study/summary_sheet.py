"""Write the workbook's first sheet, which compares the models, and its last, which explains it."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range

from skewlab.case_study.cells import COUNT, SIX_DECIMALS, Formula, Sheet
from skewlab.case_study.price_sheet import INPUTS, PriceSheet
from skewlab.case_study.returns_sheet import STATISTICS
from skewlab.case_study.tables import ALL_QUOTES, UNFLAGGED_QUOTES

_PAPER_INPUTS = ("date", "expiry", "spot", "mean_return", "volatility", "rate", "years", "skewness")
_NOTES = {
    "Returns": [
        "A log-return is ln(close / previous close). An adjusted close allows for dividends.",
        "Volatility is the returns' standard deviation, times the root of a year's trading days.",
        "Skewness is that of one day's returns. As in the paper, it is not scaled to the expiry.",
        "A Jarque-Bera p-value below 0.05 says that the returns are unlikely to be normal.",
    ],
    "Prices (N is the standard normal distribution function, and n its density)": [
        "S = S0 exp(-qT), v = volatility * sqrt(T), e = volatility^3 T / (6v)",
        "d1 = (ln(S/K) + (r + volatility^2 / 2) T) / v, d2 = d1 - v",
        "Black-Scholes put = K exp(-rT) N(-d2) - S N(-d1); call = S N(d1) - K exp(-rT) N(d2)",
        "Q3 of a put = S v (n(d1) (2v - d1) - v^2 N(-d1)) / 6",
        "Q3 of a call = S v (n(d1) (2v - d1) + v^2 N(d1)) / 6",
        "Gram-Charlier price = Black-Scholes price + skewness * Q3. It can be negative.",
        "The third-moment price is Black-Scholes with d1 + e in place of d1, and d2 - e for d2.",
        "The yield q is the one that gives the study's forward price. It is 0 without dividends.",
    ],
    "Errors": [
        "A squared error is (model price - market price)^2. The MSE is their mean.",
        "A flag marks a suspect quote, such as one that breaks a no-arbitrage bound.",
        "Type any text in a quote's Flag cell to leave it out of the mean without flagged quotes.",
        "Where a sheet shows American quotes, skewlab computed their early-exercise premiums.",
        "Those premiums are inputs here, and do not follow when another input changes.",
    ],
}


def _write_mse_row(
    sheet: Sheet,
    row: int,
    title: str,
    means: Mapping[str, Formula],
    labels: Mapping[str, str],
    header_row: int,
    style: str = "plain",
) -> None:
    sheet.write(row, 0, title, style=style)
    for column, name in enumerate(["n", *labels], 1):
        sheet.write(row, column, means[name], COUNT if name == "n" else SIX_DECIMALS, style)
    errors, names = (xl_range(at, 2, at, len(labels) + 1) for at in (row, header_row))
    winner = labels[min(labels, key=lambda name: means[name].value)] if means["n"].value else ""
    formula = f'IF(B{row + 1}=0,"",INDEX({names},MATCH(MIN({errors}),{errors},0)))'
    sheet.write(row, len(labels) + 2, Formula(formula, winner), style=style, align="right")


def _pooled_means(first_row: int, parts: Sequence[Mapping[str, Formula]]) -> dict[str, Formula]:
    """Weight the MSEs in the rows from `first_row` on by their numbers of quotes."""
    rows = first_row + 1, first_row + len(parts)
    counts, sizes = "B{}:B{}".format(*rows), np.array([part["n"].value for part in parts])
    pooled = {"n": Formula(f"SUM({counts})", int(sizes.sum()))}
    for column, name in enumerate(list(parts[0])[1:], 2):
        errors = "{0}{1}:{0}{2}".format(xl_col_to_name(column), *rows)
        total = np.nansum(sizes * [part[name].value for part in parts])
        formula = f'IFERROR(SUMPRODUCT({counts},{errors})/SUM({counts}),"")'
        pooled[name] = Formula(formula, total / sizes.sum() if sizes.any() else np.nan)
    return pooled


def _write_mse(
    sheet: Sheet,
    row: int,
    subset: str,
    price_sheets: Sequence[PriceSheet],
    labels: Mapping[str, str],
) -> int:
    title = "Mean squared error (MSE)" + ("" if subset == ALL_QUOTES else " without flagged quotes")
    sheet.write(row, 0, title, style="heading")
    header_row = row = row + 1
    for column, header in enumerate(["Stock", "Quotes", *labels.values(), "Lowest MSE"]):
        sheet.write(row, column, header, style="header", align="right" if column else "left")
    for ticker, group in groupby(price_sheets, lambda each: each.ticker):
        parts, first_row = [], row + 1
        for row, each in enumerate(group, first_row):
            parts.append(each.means[subset])
            _write_mse_row(sheet, row, each.name, parts[-1], labels, header_row)
        if len(parts) > 1:
            row += 1
            title, pooled = f"{ticker}, these {len(parts)} sheets", _pooled_means(first_row, parts)
            _write_mse_row(sheet, row, title, pooled, labels, header_row, "heading")
    return row + 2


def _write_side_by_side(
    sheet: Sheet,
    row: int,
    title: str,
    lines: Mapping[str, tuple[str, ...]],
    columns: Mapping[str, Mapping[str, Formula]],
) -> int:
    """Write a column for each stock, as the paper does. A line has a label first, a format last."""
    for column, header in enumerate([title, *columns]):
        sheet.write(row, column, header, style="header", align="right" if column else "left")
    for at, (name, (label, *_, number)) in enumerate(lines.items(), row + 1):
        sheet.write(at, 0, label)
        for column, links in enumerate(columns.values(), 1):
            sheet.write(at, column, links[name], number)
    return row + len(lines) + 2


def write_summary_sheet(
    sheet: Sheet,
    price_sheets: Sequence[PriceSheet],
    statistics: Mapping[str, Mapping[str, Formula]],
    labels: Mapping[str, str],
    left_out: str,
) -> None:
    """Write each stock's MSE, inputs and return statistics, all linked to the other sheets."""
    sheet.write(0, 0, "Which model is closest to the market's option prices?", style="title")
    caution = "One day's quotes cannot show whether the same model would be closest on other days."
    sheet.write(1, 0, caution, style="note")
    sheet.write(2, 0, left_out, style="heading")
    row = _write_mse(sheet, 4 if left_out else 3, ALL_QUOTES, price_sheets, labels)
    counts = ({means["n"].value for means in each.means.values()} for each in price_sheets)
    if any(len(distinct) > 1 for distinct in counts):
        row = _write_mse(sheet, row, UNFLAGGED_QUOTES, price_sheets, labels)
    lines = {name: INPUTS[name] for name in (*_PAPER_INPUTS, "dividend_yield")}
    inputs = {each.name: each.inputs for each in price_sheets}
    row = _write_side_by_side(sheet, row, "Inputs", lines, inputs)
    _write_side_by_side(sheet, row, "Daily log-returns", STATISTICS, statistics)
    sheet.worksheet.set_column(0, 0, 28)
    sheet.worksheet.set_column(1, max(len(price_sheets), len(labels) + 2), 18)
    sheet.worksheet.set_column(len(labels) + 1, len(labels) + 2, 27)  # for the models' names


def write_notes_sheet(sheet: Sheet) -> None:
    """Write the definitions and formulas that the other sheets use."""
    sheet.write(0, 0, "How the numbers are computed", style="title")
    row = 2
    for heading, lines in _NOTES.items():
        sheet.write(row, 0, heading, style="heading")
        for at, line in enumerate(lines, row + 1):
            sheet.write(at, 0, line)
        row += len(lines) + 2
    sheet.worksheet.set_column(0, 0, 100)
