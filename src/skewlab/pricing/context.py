"""The tables from which prices are forecast."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from skewlab.cleaning.holdout import previous_days


@dataclass(frozen=True, eq=False)
class PricingContext:
    """It may hold later days than a target's, and each need must leave those alone."""

    quotes: pd.DataFrame  # of the targets' days, and of the week before
    fits: pd.DataFrame  # of those days, and as far back as any model's `memory`
    moments: pd.DataFrame  # of the targets' days only
    returns: pd.DataFrame  # all of them, up to the last of those days
    horizon: pd.DataFrame | None  # the GARCH fits of those days
    holdout: str  # next_day, strikes, or none for a slice's own fit
    carry: str = "moneyness"

    @cached_property
    def previous(self) -> pd.DataFrame:
        return previous_days(self.quotes)
