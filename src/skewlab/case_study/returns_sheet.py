"""Write the sheet that takes one ticker from its closes to its volatility and skewness."""

import pandas as pd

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

# By column of the inputs table: the label, the formula and the number format. In a formula,
# {returns} is the range of log-returns, and any other field is the cell of that statistic.
STATISTICS = {
    "n_returns": ("Number of returns", "COUNT({returns})", COUNT),
    "mean_return": ("Average of return", "AVERAGE({returns})", NINE_DECIMALS),
    "median_return": ("Median", "MEDIAN({returns})", NINE_DECIMALS),
    "min_return": ("Minimum", "MIN({returns})", NINE_DECIMALS),
    "max_return": ("Maximum", "MAX({returns})", NINE_DECIMALS),
    "std_return": ("Standard deviation", "STDEV({returns})", NINE_DECIMALS),
    "days_per_year": ("Trading days in a year", "", COUNT),
    "volatility": (
        "Volatility (\N{GREEK SMALL LETTER SIGMA})",
        "{std_return}*SQRT({days_per_year})",
        PERCENT,
    ),
    "skewness": ("Skewness (μ3)", "SKEW({returns})", NINE_DECIMALS),
    "excess_kurtosis": ("Excess kurtosis", "KURT({returns})", SIX_DECIMALS),
    "jarque_bera": (
        "Jarque-Bera statistic",
        # The test uses plain moments, without the small-sample corrections of SKEW and KURT.
        "{n_returns}/6*((SUMPRODUCT(({returns}-{mean_return})^3)/{n_returns}/STDEVP({returns})^3)^2"
        "+(SUMPRODUCT(({returns}-{mean_return})^4)/{n_returns}/STDEVP({returns})^4-3)^2/4)",
        SIX_DECIMALS,
    ),
    "jarque_bera_p": ("Jarque-Bera p-value", "CHIDIST({jarque_bera},2)", SIX_DECIMALS),
}
_HEADER_ROW, _LABEL_COLUMN, _VALUE_COLUMN = 2, 5, 6


def write_returns_sheet(
    sheet: Sheet, closes: pd.DataFrame, inputs: pd.Series
) -> dict[str, Formula]:
    """Write one ticker's closes, log-returns and statistics, and return links to the statistics."""
    adjusted, has_splits = closes["adjusted"].iloc[0], (closes["split"].iloc[1:] != 1).any()
    sheet.write(0, 0, f"{inputs['ticker']}: daily closes and log-returns", style="title")
    headers = ["Date", "Adjusted close" if adjusted else "Close", "Log-return"]
    for column, header in enumerate(headers + ["Split ratio"] * int(has_splits)):
        sheet.write(_HEADER_ROW, column, header, style="header", align="right")
    for row, day in enumerate(closes.itertuples(), _HEADER_ROW + 1):
        sheet.write(row, 0, day.date, DATE, "input")
        sheet.write(row, 1, day.close, PRICE, "input")
        if row > _HEADER_ROW + 1:
            today = f"B{row + 1}*D{row + 1}" if has_splits else f"B{row + 1}"
            sheet.write(row, 2, Formula(f"LN({today}/B{row})", day.log_return), NINE_DECIMALS)
        if has_splits:
            sheet.write(row, 3, day.split, style="input")

    rows = {name: row for row, name in enumerate(STATISTICS, _HEADER_ROW + 1)}
    cells = {name: f"$G${row + 1}" for name, row in rows.items()}
    cells["returns"] = f"$C${_HEADER_ROW + 3}:$C${_HEADER_ROW + 1 + len(closes)}"
    sheet.write(_HEADER_ROW, _LABEL_COLUMN, "Statistic", style="header")
    sheet.write(_HEADER_ROW, _VALUE_COLUMN, "Value", style="header", align="right")
    for name, (label, formula, number) in STATISTICS.items():
        value = Formula(formula.format(**cells), inputs[name]) if formula else inputs[name]
        sheet.write(rows[name], _LABEL_COLUMN, label)
        sheet.write(rows[name], _VALUE_COLUMN, value, number, "plain" if formula else "input")
    sheet.worksheet.set_column("A:D", 15)
    sheet.worksheet.set_column("E:E", 3)
    sheet.worksheet.set_column("F:F", 24)
    sheet.worksheet.set_column("G:G", 16)
    sheet.worksheet.freeze_panes(_HEADER_ROW + 1, 0)
    return {name: sheet.link(row, _VALUE_COLUMN, inputs[name]) for name, row in rows.items()}
