"""Write the case study as an Excel workbook whose formulas recompute every number."""

import io
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from skewlab.case_study.cells import DATE, Book, Sheet
from skewlab.case_study.models import PAPER_MODELS
from skewlab.case_study.price_sheet import write_price_sheet
from skewlab.case_study.returns_sheet import write_returns_sheet
from skewlab.case_study.summary_sheet import write_notes_sheet, write_summary_sheet
from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.formatting import format_list
from skewlab.frames import split_by_ticker
from skewlab.models.registry import model
from skewlab.storage import atomic_write

MAX_PRICE_SHEETS = 30
MAX_QUOTES = 5000  # no sheet is begun past this; each quote takes about ten formulas


def choose_slices(quotes: pd.DataFrame) -> pd.DataFrame:
    """List the slices with their number of quotes `n`, and whether each is `kept` in the workbook.

    Every ticker's most quoted expiry is kept first, then its second, and so on up to the limits.
    """
    slices = quotes.groupby(SLICE_KEY).size().reset_index(name="n")
    turn = slices.groupby("ticker")["n"].rank(method="first", ascending=False)
    order = slices.assign(turn=turn).sort_values(["turn", "n"], ascending=[True, False])
    begun = order.index[order["n"].cumsum() - order["n"] < MAX_QUOTES]
    return slices.assign(kept=slices.index.isin(begun[:MAX_PRICE_SHEETS]))


def left_out_note(slices: pd.DataFrame) -> str:
    """Say which of `choose_slices` the workbook leaves out. It is empty if there are none."""
    if slices["kept"].all():
        return ""
    tickers = format_list(slices["ticker"][~slices["kept"]].unique(), 5)
    return (
        f"The workbook stops at {MAX_PRICE_SHEETS} sheets of prices or about {MAX_QUOTES:,} "
        f"quotes, so it leaves out {(~slices['kept']).sum():,} of {len(slices):,} expiries, "
        f"of {tickers}. They are all in case_study.csv."
    )


def _write_left_out_sheet(sheet: Sheet, slices: pd.DataFrame) -> None:
    for column, header in enumerate(["Ticker", "Expiry", "Quotes"]):
        sheet.write(0, column, header, style="header", align="right" if column else "left")
    for row, each in enumerate(slices.itertuples(), 1):
        sheet.write(row, 0, each.ticker)
        sheet.write(row, 1, each.expiry, DATE)
        sheet.write(row, 2, each.n)
    sheet.worksheet.set_column(0, 2, 14)


def _write_sheets(
    book: Book, quotes: pd.DataFrame, inputs: pd.DataFrame, closes: pd.DataFrame
) -> None:
    labels = {name: model(name).label for name in PAPER_MODELS if quotes[name].notna().any()}
    slices, histories = choose_slices(quotes), split_by_ticker(closes)
    kept, by_slice = slices[slices["kept"]].merge(inputs), quotes.groupby(SLICE_KEY)
    expiries = slices["ticker"].value_counts()
    summary, price_sheets, statistics = book.add_sheet("Summary"), [], {}
    for ticker, rows in kept.groupby("ticker"):
        suffixes = rows["expiry"].dt.strftime(" %Y-%m-%d" if expiries[ticker] > 1 else "")
        sheets = [book.add_sheet(ticker, suffix) for suffix in suffixes.fillna("")]
        returns = book.add_sheet(ticker, " returns")
        statistics[ticker] = write_returns_sheet(returns, histories[ticker], rows.iloc[0])
        for sheet, (_, row) in zip(sheets, rows.iterrows(), strict=True):
            chain = by_slice.get_group(tuple(row[SLICE_KEY]))
            price_sheets.append(write_price_sheet(sheet, chain, row, statistics[ticker], labels))
    write_summary_sheet(summary, price_sheets, statistics, labels, left_out_note(slices))
    write_notes_sheet(book.add_sheet("Notes"))
    if not slices["kept"].all():
        _write_left_out_sheet(book.add_sheet("Left out"), slices[~slices["kept"]])


def write_workbook(
    quotes: pd.DataFrame, inputs: pd.DataFrame, closes: pd.DataFrame, *, path: Path
) -> None:
    """Write the case study's workbook. The same tables always give the same bytes.

    Parameters
    ----------
    quotes
        A `tables.CASE_STUDY` table.
    inputs
        A `tables.CASE_STUDY_INPUTS` table.
    closes
        A `tables.CASE_STUDY_CLOSES` table.
    path
        The .xlsx file to write.
    """
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        created = quotes["date"].max().to_pydatetime()  # the default is the clock's time
        workbook.set_properties({"title": "Case study", "author": "skewlab", "created": created})
        _write_sheets(Book(workbook), quotes, inputs, closes)
    with atomic_write(path) as draft:
        draft.write_bytes(content.getvalue())
