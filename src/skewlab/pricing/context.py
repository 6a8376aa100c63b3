"""Holds the tables from which contracts are priced."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from skewlab.cleaning.holdout import previous_days
from skewlab.estimation.earnings import EarningsCalendar
from skewlab.pricing.drift import term_structures
from skewlab.pricing.earnings import announcement_variances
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
        return GarchForecasts(self.returns, self.moments, self.horizon, self.earnings)

    @cached_property
    def earnings(self) -> EarningsCalendar:
        """Give the earnings announcements, of which a study without dates has none."""
        return EarningsCalendar(self.extra.get("earnings_calendar"), self.returns)

    @cached_property
    def announcement_variances(self) -> pd.DataFrame:
        """Give the variance that the market puts on an announcement, in each of its slices."""
        return announcement_variances(self.market, self.moments, self.earnings)

    @cached_property
    def ordinary_term_structures(self) -> pd.DataFrame:
        """Give the market's term structures of variance, without that of announcements."""
        share = self.announcement_variances["share"].to_numpy()
        return term_structures(self.market, self.moments, excluded=share)
