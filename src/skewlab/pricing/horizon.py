"""Forecasts the distribution of the log-return to expiry, from the GARCH of the quote date."""

import numpy as np
import pandas as pd

from skewlab.estimation.earnings import EarningsCalendar
from skewlab.estimation.horizon import fit_daily_garch, process_of, return_histories
from skewlab.frames import DAY_KEY
from skewlab.models.garch_process import GarchParameters, ReturnHistogram, VarianceChain

_MATURITY_KEY = [*DAY_KEY, "years", "jump_variance"]


class GarchForecasts:
    """Computes the histogram of each ticker, date and maturity once, for all GARCH models."""

    def __init__(
        self,
        returns: pd.DataFrame,
        moments: pd.DataFrame,
        fits: pd.DataFrame | None,
        earnings: EarningsCalendar,
    ) -> None:
        self._returns, self._moments, self._fits = returns, moments, fits
        self._earnings = earnings
        self._histograms: dict[tuple, ReturnHistogram] = {}

    def histograms(self, contracts: pd.DataFrame) -> np.ndarray:
        """Give each row's `ReturnHistogram`, or None where its date has no GARCH fit."""
        jumps = self._earnings.variance_to_expiry(contracts)
        contracts = contracts.assign(jump_variance=np.nan_to_num(jumps))
        maturities = contracts[_MATURITY_KEY].drop_duplicates()
        keys = list(maturities.itertuples(index=False, name=None))
        if any(missing := [key not in self._histograms for key in keys]):
            self._compute(maturities[missing])
        histograms = np.array([self._histograms.get(key) for key in keys], dtype=object)
        return histograms[contracts.groupby(_MATURITY_KEY, sort=False).ngroup().to_numpy()]

    def _compute(self, maturities: pd.DataFrame) -> None:
        days = maturities[DAY_KEY].drop_duplicates()
        days = days.merge(self._moments[[*DAY_KEY, "days_per_year"]])
        fits = self._fits
        if fits is None:
            fits = fit_daily_garch(self._returns, days, self._earnings.dates)
        # Release 0.2.0's results have no column `delta`.
        days = days.merge(fits.reindex(columns=[*DAY_KEY, *GarchParameters._fields], fill_value=0))
        rows_of_day = maturities.groupby(DAY_KEY).indices
        all_years, all_jumps = maturities[["years", "jump_variance"]].to_numpy().T
        for day, history in return_histories(days, self._returns, self._earnings):
            garch = GarchParameters(*(getattr(day, name) for name in GarchParameters._fields))
            rows = rows_of_day[day.ticker, day.date]
            years, jumps = all_years[rows], all_jumps[rows]
            exact_days = years * day.days_per_year
            whole_days = np.maximum(exact_days.round(), 1).astype(int)
            # The nearest whole number of days gives the shape, and the remainder only rescales it.
            factors = np.sqrt(exact_days / whole_days)
            chain = VarianceChain(process_of(garch, history))
            histograms = chain.histograms(whole_days.tolist(), jumps / factors**2)
            for maturity, jump, histogram, factor in zip(
                years, jumps, histograms, factors, strict=True
            ):
                rescaled = ReturnHistogram(histogram.scale * factor, histogram.mass)
                self._histograms[day.ticker, day.date, maturity, jump] = rescaled
