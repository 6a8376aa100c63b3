"""Load the bundled sample's quotes, to measure a formula at the volatilities of real stocks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.config.filters import Filters
from skewlab.estimation.moments import log_returns, window_moments
from skewlab.frames import split_by_ticker
from skewlab.models.base import TRADING_DAYS, Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.sources.rate_curve import curve_as_of
from skewlab.sources.sample import sample_chain, sample_closes, sample_rates


class SampleQuotes(NamedTuple):
    """`SampleQuotes` holds the sample's contracts, volatilities and prices as arrays."""

    contracts: Contracts
    volatility: Array  # historical
    spot: Array
    market: Array

    def distances(self, prices: Array) -> dict[str, float]:
        """Compute the RMSE of `prices` against Black-Scholes and the market, in basis points."""
        others = {"from_bs": black_scholes(self.contracts, self.volatility), "rmse_bp": self.market}
        return {
            name: 1e4 * float(np.sqrt(np.mean(((prices - other) / self.spot) ** 2)))
            for name, other in others.items()
        }


def _with_volatility(ticker: str, rows: pd.DataFrame) -> pd.DataFrame:
    returns = log_returns(sample_closes(ticker), "adjusted")
    return rows.merge(window_moments(returns, rows["date"].drop_duplicates(), TRADING_DAYS))


def sample_quotes() -> SampleQuotes:
    """Load the sample's quotes that the default study prices."""
    chain, rates, filters = sample_chain(), sample_rates(), Filters()
    rows = pd.concat(_with_volatility(*each) for each in split_by_ticker(chain).items())
    sign, moneyness = np.where(rows["kind"] == "call", 1.0, -1.0), rows["strike"] / rows["forward"]
    rows = rows.assign(sign=sign, years=(rows["expiry"] - rows["date"]).dt.days / 365)[
        ((sign > 0) == (moneyness >= 1)) & (np.abs(moneyness - 1) <= filters.moneyness)
    ]
    years, rate = rows["years"].to_numpy(), np.full(len(rows), np.nan)
    for date, positions in rows.groupby("date").indices.items():
        if curve := curve_as_of(rates, date):
            rate[positions] = curve.at(years[positions])
    terms = (rows[name].to_numpy() for name in ("sign", "forward", "strike"))
    contracts = Contracts._make([*terms, years, np.exp(-rate * years)])
    return SampleQuotes(
        contracts, *(rows[name].to_numpy() for name in ("volatility", "spot", "price"))
    )
