"""A made-up market whose smile moves by a known rule, as the tables that pricing reads."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.estimation.fits import fit_quotes
from skewlab.frames import DAY_KEY
from skewlab.models.black import black_scholes
from skewlab.models.registry import model
from skewlab.pricing.prices import price_quotes

RATE = 0.03
SKEW = -0.8  # of ln volatility, per ln(K/F) / sqrt(T)


class Market(NamedTuple):
    valid_quotes: pd.DataFrame
    quotes: pd.DataFrame  # those out of the money
    moments: pd.DataFrame
    returns: pd.DataFrame

    def fits(self, names, holdout="next_day"):
        return fit_quotes(self.quotes, models=[*map(model, names)], holdout=holdout)

    def prices(self, names, holdout="next_day", carry="moneyness", fits=None):
        fits = self.fits(names, holdout) if fits is None else fits
        tables = self.quotes, fits, self.moments, self.returns
        return price_quotes(*tables, models=[*map(model, names)], holdout=holdout, carry=carry)

    def part(self, ticker, first, last):
        """What one partition is given: its own days, and the quotes of the week before."""
        week = first - pd.Timedelta(days=7)
        starts = week, week, first, self.returns["date"].min()
        return Market(
            *(
                table[(table["ticker"] == ticker) & table["date"].between(start, last)]
                for table, start in zip(self, starts, strict=True)
            )
        )


def market(moves, *, response=1.0, noise=0.0, ticker="XYZ", days=(60, 120), level=0.2, seed=0):
    """A day for each log-return in `moves`, and one before them.

    At the money, ln volatility moves by `response` times the smile's slope times the return.
    `noise` is the deviation of each quote's own error in ln volatility.
    """
    dates = pd.bdate_range("2024-01-02", periods=len(moves) + 1).as_unit("us")
    path = np.cumsum([0, *moves])
    history = pd.DataFrame({"ticker": ticker, "date": dates, "spot": 100 * np.exp(path)})
    grid = pd.MultiIndex.from_product(
        [dates[0] + pd.to_timedelta(days, "D"), np.arange(70.0, 121, 2.5), ["call", "put"]],
        names=["expiry", "strike", "kind"],
    )
    rows = history.merge(grid.to_frame(index=False), how="cross")
    years = (rows["expiry"] - rows["date"]).dt.days / 365
    rows = rows.assign(root="", rate=RATE, years=years, forward=rows["spot"] * np.exp(RATE * years))
    rows = rows.astype({"expiry": "datetime64[us]"})
    contracts = to_contracts(rows)
    shift = response * np.log(rows["spot"] / 100) / np.sqrt(years)
    errors = noise * np.random.default_rng(seed).normal(size=len(rows))
    volatility = level * np.exp(SKEW * (np.tanh(contracts.smile_position()) + shift) + errors)
    price = black_scholes(contracts, volatility.to_numpy())
    valid_quotes = rows.assign(market=price, quote=price, early_exercise=0.0, doubtful=False)
    outside = contracts.sign * (contracts.strike - contracts.forward) > 0
    quotes = valid_quotes[outside & (price > 0.01)].drop(columns="quote").reset_index(drop=True)
    moments = history[DAY_KEY].assign(
        volatility=level, skewness=-0.3, excess_kurtosis=2.0, days_per_year=252
    )
    return Market(valid_quotes, quotes, moments, history[DAY_KEY].assign(log_return=[0.0, *moves]))


def together(*markets):
    return Market(*(pd.concat(tables, ignore_index=True) for tables in zip(*markets, strict=True)))


def calm(days, seed=0):
    return np.random.default_rng(seed).normal(0, 0.011, days)


def split(whole, date, shares):
    """The same market, but that each share becomes `shares` on `date`."""

    def divided(table):
        money = [name for name in ("spot", "forward", "strike", "market", "quote") if name in table]
        ratio = np.where(table["date"] >= date, shares, 1)
        return table.assign(**{name: table[name] / ratio for name in money})

    return Market(*map(divided, whole))


def rmse_bp(prices, name):
    return np.sqrt(((1e4 * (prices[name] - prices["market"]) / prices["spot"]) ** 2).mean())
