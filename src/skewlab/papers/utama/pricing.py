"""The paper's puts, priced from its inputs as printed or as put right."""

import numpy as np
import pandas as pd

from skewlab.models.api import implied_volatility, price
from skewlab.models.base import TRADING_DAYS, Array, Contracts
from skewlab.models.black import normal_density
from skewlab.models.gc3 import q3
from skewlab.papers import printed

MODELS = ("bs", "gc3")
VOLATILITY_ROUNDING = 5e-5  # it is printed as a percentage with two decimals
_TERMS = ("spot", "strike", "years", "rate")


def printed_stocks() -> pd.DataFrame:
    return printed.read("utama_stocks", dates=("expiry",)).set_index("ticker")


def printed_puts() -> pd.DataFrame:
    """A row for each put: its printed figures, and its stock's printed inputs."""
    inputs = printed_stocks()[["spot", "volatility", "rate", "years", "skewness", "expiry"]]
    puts = printed.read("utama_prices").join(inputs, on="ticker")
    return puts.assign(row=puts["strike"].map("{:g}".format))


def repriced(puts: pd.DataFrame) -> pd.DataFrame:
    """`puts` with every derived column computed from its input columns."""
    spot, strike, years, rate = (puts[name].to_numpy() for name in _TERMS)
    discount = np.exp(-rate * years)
    contracts = Contracts(-np.ones(len(puts)), spot / discount, strike, years, discount)
    columns = {"q3": q3(contracts, puts["volatility"].to_numpy())}
    inputs = {name: puts[name] for name in (*_TERMS, "volatility", "skewness")}
    for model in MODELS:
        columns[model] = price(model, kind="put", **inputs)
        columns[f"{model}_squared_error"] = (columns[model] - puts["market"]) ** 2
    return puts.assign(**columns)


def days_to_expiry(puts: pd.DataFrame) -> pd.Series:
    return (puts["expiry"] - pd.Timestamp(printed.LAST_CLOSE)).dt.days


def at_stated_expiry(puts: pd.DataFrame) -> pd.DataFrame:
    return repriced(puts.assign(years=days_to_expiry(puts) / 365))


def with_moments(puts: pd.DataFrame, moments: pd.DataFrame) -> pd.DataFrame:
    """`moments` is indexed by ticker; a stock that it lacks keeps its own."""
    replaced = {
        name: puts["ticker"].map(moments[name]).astype(float).fillna(puts[name])
        for name in ("volatility", "skewness")
    }
    return repriced(puts.assign(**replaced))


def with_horizon_skewness(puts: pd.DataFrame) -> pd.DataFrame:
    """The sum of h independent returns has the skewness of one, divided by the root of h."""
    return repriced(puts.assign(skewness=puts["skewness"] / np.sqrt(TRADING_DAYS * puts["years"])))


def market_volatility(puts: pd.DataFrame) -> pd.Series:
    terms = {name: puts[name] for name in _TERMS}
    return pd.Series(implied_volatility(puts["market"], kind="put", **terms), index=puts.index)


def per_stock(puts: pd.DataFrame, values: pd.Series, how: str) -> pd.Series:
    return values.groupby(puts["ticker"], sort=False).agg(how)


def scores(puts: pd.DataFrame) -> pd.DataFrame:
    """By ticker. `gc3_advantage` is the share of Black-Scholes's MSE that GC-3 removes."""
    bs, gc3 = (per_stock(puts, puts[f"{model}_squared_error"], "mean") for model in MODELS)
    negative = per_stock(puts, puts["gc3"] < 0, "sum")
    return pd.DataFrame(
        {"bs_mse": bs, "gc3_mse": gc3, "gc3_advantage": 1 - gc3 / bs, "negative_prices": negative}
    )


def winners(scored: pd.DataFrame) -> pd.Series:
    return (scored["gc3_mse"] < scored["bs_mse"]).map({True: "gc3", False: "bs"})


def largest_gap(puts: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """By ticker, the largest difference in a model's price."""
    gaps = (puts[list(MODELS)] - others[list(MODELS)]).abs().max(axis=1)
    return per_stock(puts, gaps, "max")


def density(z: Array, skewness: Array | float) -> Array:
    """The paper's density of the standardised log-return."""
    return normal_density(z) * (1 + skewness * (z**3 - 3 * z) / 6)


def integrated(puts: pd.DataFrame) -> Array:
    """Each put's discounted payoff, integrated against `density` without the closed form."""
    spot, strike, years, rate, volatility, skewness = (
        puts[[name]].to_numpy() for name in (*_TERMS, "volatility", "skewness")
    )
    deviation = volatility * np.sqrt(years)
    centre = np.log(spot) + rate * years - deviation**2 / 2
    lowest, at_strike = -12, (np.log(strike) - centre) / deviation
    nodes, weights = np.polynomial.legendre.leggauss(96)
    half_width = (at_strike - lowest) / 2
    z = lowest + half_width * (nodes + 1)
    payoff = np.exp(-rate * years) * (strike - np.exp(centre + deviation * z))
    return (half_width * weights * payoff * density(z, skewness)).sum(axis=1)
