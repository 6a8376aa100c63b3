"""Read cash dividends from a file or a DataFrame."""

import numpy as np
import pandas as pd

from skewlab.sources.files.layout.matching import (
    match_columns,
    matching_columns,
    missing_column_error,
    user_mapped_columns,
    with_date_column,
)
from skewlab.sources.files.layout.vocabulary import DIVIDENDS_HEADERS, PAYMENT_DATE_HEADERS
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source
from skewlab.sources.files.table.base import Batch
from skewlab.sources.files.values.days import series_dates
from skewlab.sources.files.values.parser import ColumnParser
from skewlab.sources.tables import DIVIDENDS, conform


def read_dividends(
    path: Source, *, columns: Columns = None, reading: ReadingLike = None
) -> pd.DataFrame:
    """Read cash dividends per share, by ex-date.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    columns
        A mapping from skewlab's column names to the file's headers, for unrecognised ones.
    reading
        The settings of the config key `reading`, which resolve what the file leaves ambiguous.

    Returns
    -------
    A `tables.DIVIDENDS` table, oldest first, with a column `ticker` if the file names tickers.
    A zero or empty amount, as on most days of a price history, gives no row.
    """
    request = ReadRequest.create(path, columns, reading)
    table = request.single_table("dividends")
    given = user_mapped_columns(table, "dividends", request.columns)
    names = with_date_column(table, match_columns(table, DIVIDENDS_HEADERS, given), request.columns)
    if "date" not in given and names["date"] in matching_columns(
        table.header, PAYMENT_DATE_HEADERS
    ):
        raise missing_column_error(table, "dividend_date", "the ex-date")
    if "amount" not in names:
        raise missing_column_error(table, "amount", "the dividend per share")
    parser = ColumnParser(table, request.reading)
    batches = table.batches(names.values()) if table.sample else ()
    paid = pd.concat([_paid(parser, batch, names) for batch in batches] or [pd.DataFrame()])
    named = {"ticker": "str"} if "ticker" in paid and paid["ticker"].notna().any() else {}
    return conform(paid, named | DIVIDENDS).sort_values("date", kind="stable", ignore_index=True)


def _paid(parser: ColumnParser, batch: Batch, names: dict[str, int]) -> pd.DataFrame:
    amounts = parser.numbers(batch, names["amount"])
    is_paid = np.nan_to_num(amounts) != 0
    batch = batch.filter(is_paid)
    paid = pd.DataFrame(
        {"date": series_dates(parser, batch, names["date"]), "amount": amounts[is_paid]}
    )
    checks = {
        "amount": (paid["amount"] < 0, "a dividend cannot be negative. Correct the cell."),
        "date": (paid["date"].isna(), "the dividend has no ex-date. Fill it in."),
    }
    if "ticker" in names:
        paid["ticker"] = parser.tickers(batch, names["ticker"])
        unnamed = paid["ticker"].isna() & paid["ticker"].notna().any()
        checks["ticker"] = unnamed, "the dividend has no ticker. Fill it in."
    for name, (wrong, message) in checks.items():
        if wrong.any():
            raise parser.table.row_error(batch.lines[wrong.argmax()], message, names[name])
    return paid
