"""This module converts a table of quotes to the arrays that the pricing formulas take."""

import numpy as np
import pandas as pd

from skewlab.models.base import Contracts

# Roots separate contracts that settle at different times, as SPX and SPXW do.
SLICE_KEY = ["ticker", "date", "expiry", "root"]


def to_contracts(quotes: pd.DataFrame) -> Contracts:
    """Convert `kind, forward, strike, years, rate` of a quotes table to `Contracts`."""
    years = quotes["years"].to_numpy()
    return Contracts(
        sign=np.where(quotes["kind"] == "call", 1.0, -1.0),
        forward=quotes["forward"].to_numpy(),
        strike=quotes["strike"].to_numpy(),
        years=years,
        discount=np.exp(-quotes["rate"].to_numpy() * years),
    )
