"""Holds the tables from which contracts are priced."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from skewlab.cleaning.holdout import previous_days
from skewlab.pricing.horizon import GarchForecasts
from skewlab.pricing.market import MarketSmiles


@dataclass(frozen=True, eq=False)
class PricingContext:
    """Holds a study's tables, and caches what follows from them whatever is priced.

    The tables may reach beyond a target's date. A function that supplies a model's inputs must
    ignore those later rows.

    Attributes
    ----------
    quotes
        The quotes of the targets' dates and of the week before.
    fits
        The implied fits of those dates, going back as far as any model's `memory`.
    moments
        The historical moments of the targets' dates only.
    returns
        All daily returns up to the last of those dates.
    horizon
        The GARCH fits of those dates. Without them, GARCH is fitted when a model needs it.
    holdout
        "next_day", "strikes", or "none" to price each slice from its own fit.
    carry
        How an implied model's smile moves overnight: one of `carry.CARRY_METHODS`.
    extra
        The study's optional input tables, by name.
    """

    quotes: pd.DataFrame
    fits: pd.DataFrame
    moments: pd.DataFrame
    returns: pd.DataFrame
    horizon: pd.DataFrame | None
    holdout: str
    carry: str = "moneyness"
    extra: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def previous(self) -> pd.DataFrame:
        """Give `ticker, date, before` for each quote date that follows another within a week."""
        return previous_days(self.quotes)

    @cached_property
    def market(self) -> MarketSmiles:
        """Give the market's implied volatilities, as one smile for each slice of `quotes`."""
        return MarketSmiles(self.quotes, by_fold=self.holdout == "strikes")

    @cached_property
    def garch(self) -> GarchForecasts:
        """Give the GARCH distributions of the return to expiry."""
        return GarchForecasts(self.returns, self.moments, self.horizon)
