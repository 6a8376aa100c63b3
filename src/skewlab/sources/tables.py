"""The column types of the tables that sources yield, taken from their declarations."""

import pandas as pd

from skewlab import tables
from skewlab.tables.base import DATE_TYPE

DATE = DATE_TYPE
CHAIN = tables.CHAIN.dtypes
RATES = tables.RATE_CURVES.dtypes  # a source's `years` is null for a series with no maturity
# A source yields these for one ticker at a time, or adds the column `ticker` itself.
CLOSES = {name: dtype for name, dtype in tables.CLOSES.dtypes.items() if name != "ticker"}
DIVIDENDS = {name: dtype for name, dtype in tables.DIVIDENDS.dtypes.items() if name != "ticker"}

_DEFAULTS = {
    name: column.default
    for table in (tables.CHAIN, tables.CLOSES)
    for name, column in table.columns.items()
    if column.default is not None
}


def conform(frame: pd.DataFrame, dtypes: dict[str, str]) -> pd.DataFrame:
    """Give `frame` exactly these columns and types. An absent column is null, or its default."""
    frame = frame.reset_index(drop=True)
    defaults = {name: value for name, value in _DEFAULTS.items() if name not in frame}
    return frame.assign(**defaults).reindex(columns=list(dtypes)).astype(dtypes)
