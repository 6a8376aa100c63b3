"""The tables of errors under each window of past returns."""

from skewlab.tables import base
from skewlab.tables.base import NOT_FOR_PARTITIONS, Table, integer, number

_COLUMNS = {
    "window": integer("The number of daily returns behind the moments.", "trading days"),
    "model": base.MODEL,
    "n": integer("The number of quotes. It is the same for all of a ticker's windows."),
}

WINDOW_SUMS = Table(
    name="window_sums",
    path="cache/windows/{partition}.parquet",
    description="Squared pricing errors under each window, summed over similar quotes.",
    columns={
        "ticker": base.TICKER,
        **_COLUMNS,
        "gaps": integer("A bit mask of the core models that did not price these quotes."),
        "available": integer("A bit mask of the windows that cover these quotes."),
        "square_bp": number("The sum of squared errors.", "basis points of spot, squared"),
    },
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

WINDOWS = Table(
    name="windows",
    path="windows.csv",
    description="The errors of the papers' models with shorter and longer windows of returns.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        **_COLUMNS,
        "rmse_bp": number("The root mean squared error.", "basis points of spot"),
    },
    key=("ticker", "window", "model"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)
