"""Detect whether a file's strikes are in thousandths, as OptionMetrics exports them."""

import numpy as np
import pandas as pd

from skewlab.config.reading import Reading
from skewlab.errors import InputError
from skewlab.sources.files.layout.vocabulary import OPTIONMETRICS_HEADERS
from skewlab.sources.files.table.base import Table

# Halfway between 1 and 1,000 on a log scale.
_MIDWAY = 1000**0.5


def strike_divisor(
    table: Table, quotes: pd.DataFrame, in_symbols: np.ndarray | None, reading: Reading
) -> int:
    """Return 1 or 1000, judging by the first quotes' symbols, spot or prices."""
    strikes = quotes["strike"].where(quotes["strike"] > 0)
    if in_symbols is not None and (strikes / in_symbols).between(999, 1001).mean() > 0.5:
        return 1000
    if not {"strikeprice", *OPTIONMETRICS_HEADERS} & set(table.keys) or strikes.isna().all():
        return 1
    if not set(OPTIONMETRICS_HEADERS) & set(table.keys):
        return reading.strike_divisor or 1
    to_level = (strikes / quotes["spot"].fillna(quotes["forward"])).dropna()
    if len(to_level):
        return 1000 if to_level.median() > _MIDWAY else 1
    # Listed strikes are nearly all whole quarters, and no put is worth more than its strike.
    worth = (quotes["bid"].fillna(quotes["price"]) / (strikes / 1000)).dropna()
    too_dear = worth > 1
    if (strikes.dropna() % 250 != 0).mean() > 0.5 or too_dear[quotes["kind"] == "put"].any():
        return 1
    if reading.strike_divisor:
        return reading.strike_divisor
    if too_dear.mean() < 0.5 and (worth > 0).any():
        return 1000
    raise InputError(
        f"{table.name}: a strike of {strikes.dropna().iloc[0]:g} could be in dollars or, as "
        "OptionMetrics writes it, in thousandths. Add `reading: {strike_divisor: 1}` or "
        "`reading: {strike_divisor: 1000}` to the config."
    )
