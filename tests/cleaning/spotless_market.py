"""A simulated American market in the shape of DoltHub's chains.

It has no spot, three quote dates a week, the expiries nearest 14, 28 and 56 days, 27 strikes from
70% to 130% of the close, and bids and asks in cents whose mid is not the true price.
"""

import numpy as np
import pandas as pd

from skewlab.models.american import early_exercise_premium
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.models.cash_dividends import Dividends

RATE = 0.04
_DATES = pd.bdate_range(end="2024-06-28", periods=520)
_FRIDAYS = pd.date_range("2022-01-07", "2024-12-27", freq="W-FRI")
# Quarterly, but up to a week from where the year before would put them.
_EX_DATES = pd.Timestamp("2022-08-09") + pd.to_timedelta(
    91 * np.arange(10) + [0, 0, 0, 0, 1, 7, -6, 7, 0, 0], "D"
)


def quote_dates(count):
    return _DATES[_DATES.day_of_week.isin([0, 2, 4])][-count:]


def _quotes(date, spot, close, expiries, dividend, fee):
    grid = pd.MultiIndex.from_product(
        [expiries, np.round(close * np.linspace(0.7, 1.3, 27) * 2) / 2, ["call", "put"]],
        names=["expiry", "strike", "kind"],
    ).to_frame(index=False)
    days = (grid["expiry"] - date).dt.days.to_numpy()
    ex_day = ((_EX_DATES[date < _EX_DATES][0]) - date).days
    due = (ex_day <= days) * (dividend > 0)
    return grid.assign(
        spot=spot,
        years=days / 365,
        ex_time=due * ex_day / days,
        paid=due * dividend * np.exp(-RATE * ex_day / 365),
        fee=fee,
    )


def _with_prices(rows, rng, half_spread):
    spot, strike, years, ex_time, paid, fee = (
        rows.pop(name).to_numpy() if name != "strike" else rows[name].to_numpy()
        for name in ("spot", "strike", "years", "ex_time", "paid", "fee")
    )
    forward = (spot - paid) * np.exp((RATE - fee) * years)
    sign = np.where(rows["kind"] == "call", 1.0, -1.0)
    contracts = Contracts(sign, forward, strike, years, np.exp(-RATE * years))
    volatility = 0.25 - 0.2 * np.log(strike / forward)
    dividends = Dividends(ex_time[:, None], paid[:, None])
    price = black_scholes(contracts, volatility)
    price += early_exercise_premium(contracts, spot, volatility, dividends)
    half = 0.01 + half_spread * price
    mid = price + half * rng.uniform(-0.5, 0.5, len(rows))
    return rows.assign(bid=np.maximum(mid - half, 0).round(2), ask=(mid + half).round(2))


def market(count=24, *, lagged=(), intraday=(), dividend=0.0, fee=0.0, half_spread=0.02, seed=0):
    """Return a chain and its closes.

    `lagged` maps positions among the quote dates to that day's return; their quotes are those of
    the trading day before. `intraday` maps positions to the log of the quotes' spot over the close.
    """
    rng, dates = np.random.default_rng(seed), quote_dates(count)
    returns = pd.Series(rng.normal(0, 0.012, len(_DATES)), _DATES)
    for position, move in dict(lagged).items():
        returns[dates[position]] = move
    paid = pd.Series(dividend * _DATES.isin(_EX_DATES), _DATES)
    close = (100 * np.exp(returns.cumsum() - returns.sum()) + paid.sum() - paid.cumsum()).round(2)
    chains = []
    for position, date in enumerate(dates):
        taken = _DATES[_DATES.get_loc(date) - (position in lagged)]
        spot = close[taken] * np.exp(dict(intraday).get(position, 0))
        expiries = [_FRIDAYS[np.abs((_FRIDAYS - date).days - n).argmin()] for n in (14, 28, 56)]
        chains.append(_quotes(taken, spot, close[date], expiries, dividend, fee).assign(date=date))
    chain = _with_prices(pd.concat(chains, ignore_index=True), rng, half_spread)
    closes = pd.DataFrame({"date": _DATES, "close": close.to_numpy(), "dividend": paid.to_numpy()})
    return chain.assign(ticker="XYZ"), closes
