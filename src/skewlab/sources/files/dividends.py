"""Cash dividends."""

import numpy as np
import pandas as pd

from skewlab.sources.files.layout.naming import (
    mapped_columns,
    matching_columns,
    missing_column,
    name_columns,
    with_date_column,
)
from skewlab.sources.files.layout.vocabulary import DIVIDENDS_HEADERS, PAYMENT_DATE_HEADERS
from skewlab.sources.files.opening import Columns, ReadingLike, Request, Source
from skewlab.sources.files.table.base import Piece
from skewlab.sources.files.values.columns import Values
from skewlab.sources.tables import DIVIDENDS, conform


def read_dividends(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None
) -> pd.DataFrame:
    """Each dividend per share by its ex-date, oldest first, with `tables.DIVIDENDS`' columns.

    A column `ticker` comes first where the file names tickers. An amount that is zero or empty,
    as on most days of a price history, gives no row.
    """
    request = Request.checked(path, columns, reading)
    table = request.table_of("dividends")
    given = mapped_columns(table, "dividends", request.columns)
    names = with_date_column(table, name_columns(table, DIVIDENDS_HEADERS, given), request.columns)
    if "date" not in given and names["date"] in matching_columns(
        table.header, PAYMENT_DATE_HEADERS
    ):
        raise missing_column(table, "dividend_date", "the ex-date")
    if "amount" not in names:
        raise missing_column(table, "amount", "the dividend per share")
    values = Values(table, request.reading)
    pieces = table.pieces(names.values()) if table.sample else ()
    paid = pd.concat([_paid(values, piece, names) for piece in pieces] or [pd.DataFrame()])
    named = {"ticker": "str"} if "ticker" in paid and paid["ticker"].notna().any() else {}
    return conform(paid, named | DIVIDENDS).sort_values("date", kind="stable", ignore_index=True)


def _paid(values: Values, piece: Piece, names: dict[str, int]) -> pd.DataFrame:
    amounts = values.numbers(piece, names["amount"])
    is_paid = np.nan_to_num(amounts) != 0
    piece = piece.where(is_paid)
    paid = pd.DataFrame({"date": values.dates(piece, names["date"]), "amount": amounts[is_paid]})
    faults = {
        "amount": (paid["amount"] < 0, "a dividend cannot be negative. Correct the cell."),
        "date": (paid["date"].isna(), "the dividend has no ex-date. Fill it in."),
    }
    if "ticker" in names:
        paid["ticker"] = values.tickers(piece, names["ticker"])
        unnamed = paid["ticker"].isna() & paid["ticker"].notna().any()
        faults["ticker"] = unnamed, "the dividend has no ticker. Fill it in."
    for name, (wrong, complaint) in faults.items():
        if wrong.any():
            raise values.table.fault(piece.lines[wrong.argmax()], complaint, names[name])
    return paid
