"""Price the first paper's puts from its printed inputs, or from corrected ones."""

import numpy as np
import pandas as pd

from skewlab.models.api import implied_volatility, price
from skewlab.models.base import TRADING_DAYS, Array, Contracts
from skewlab.models.black import normal_density
from skewlab.models.gc3 import q3
from skewlab.papers import printed

MODELS = ("bs", "gc3")
VOLATILITY_ROUNDING = 5e-5  # it is printed as a percentage with two decimals
_CONTRACT_TERMS = ("spot", "strike", "years", "rate")


def printed_stocks() -> pd.DataFrame:
    """Read each stock's printed inputs and mean squared errors, indexed by ticker."""
    return printed.read("utama_stocks", dates=("expiry",)).set_index("ticker")


def printed_puts() -> pd.DataFrame:
    """Read each put's printed prices, joined with its stock's printed inputs."""
    inputs = printed_stocks()[["spot", "volatility", "rate", "years", "skewness", "expiry"]]
    puts = printed.read("utama_prices").join(inputs, on="ticker")
    return puts.assign(row=puts["strike"].map("{:g}".format))


def reprice(puts: pd.DataFrame) -> pd.DataFrame:
    """Recompute Q3, both prices and their squared errors from the input columns of `puts`."""
    spot, strike, years, rate = (puts[name].to_numpy() for name in _CONTRACT_TERMS)
    discount = np.exp(-rate * years)
    contracts = Contracts(-np.ones(len(puts)), spot / discount, strike, years, discount)
    columns = {"q3": q3(contracts, puts["volatility"].to_numpy())}
    inputs = {name: puts[name] for name in (*_CONTRACT_TERMS, "volatility", "skewness")}
    for model in MODELS:
        columns[model] = price(model, kind="put", **inputs)
        columns[f"{model}_squared_error"] = (columns[model] - puts["market"]) ** 2
    return puts.assign(**columns)


def days_to_expiry(puts: pd.DataFrame) -> pd.Series:
    """Count the calendar days from the paper's last close to each put's stated expiry."""
    return (puts["expiry"] - pd.Timestamp(printed.LAST_CLOSE)).dt.days


def at_stated_expiry(puts: pd.DataFrame) -> pd.DataFrame:
    """Reprice the puts with the maturity of the expiry that the paper states."""
    return reprice(puts.assign(years=days_to_expiry(puts) / 365))


def with_moments(puts: pd.DataFrame, moments: pd.DataFrame) -> pd.DataFrame:
    """Reprice the puts with the volatility and skewness in `moments`, indexed by ticker.

    A stock that is not in `moments` keeps its printed values.
    """
    replaced = {
        name: puts["ticker"].map(moments[name]).astype(float).fillna(puts[name])
        for name in ("volatility", "skewness")
    }
    return reprice(puts.assign(**replaced))


def with_horizon_skewness(puts: pd.DataFrame) -> pd.DataFrame:
    """Reprice the puts with the daily skewness scaled to the option's horizon.

    The sum of h independent returns has the skewness of one return divided by sqrt(h).
    """
    return reprice(puts.assign(skewness=puts["skewness"] / np.sqrt(TRADING_DAYS * puts["years"])))


def market_implied_volatility(puts: pd.DataFrame) -> pd.Series:
    """Compute the Black-Scholes implied volatility of each put's market price."""
    terms = {name: puts[name] for name in _CONTRACT_TERMS}
    return pd.Series(implied_volatility(puts["market"], kind="put", **terms), index=puts.index)


def aggregate_by_stock(puts: pd.DataFrame, values: pd.Series, how: str) -> pd.Series:
    """Aggregate one value for each put by ticker, with the pandas function named `how`."""
    return values.groupby(puts["ticker"], sort=False).agg(how)


def mean_squared_errors(puts: pd.DataFrame) -> pd.DataFrame:
    """Compute each model's mean squared error, and count negative GC-3 prices, by ticker.

    `gc3_advantage` is the share of the Black-Scholes error that GC-3 removes.
    """
    bs, gc3 = (aggregate_by_stock(puts, puts[f"{model}_squared_error"], "mean") for model in MODELS)
    negative = aggregate_by_stock(puts, puts["gc3"] < 0, "sum")
    return pd.DataFrame(
        {"bs_mse": bs, "gc3_mse": gc3, "gc3_advantage": 1 - gc3 / bs, "negative_prices": negative}
    )


def closer_models(errors: pd.DataFrame) -> pd.Series:
    """Name the model with the smaller mean squared error for each stock."""
    return (errors["gc3_mse"] < errors["bs_mse"]).map({True: "gc3", False: "bs"})


def largest_gap(puts: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Find the largest difference in any model's price between two tables of puts, by ticker."""
    gaps = (puts[list(MODELS)] - others[list(MODELS)]).abs().max(axis=1)
    return aggregate_by_stock(puts, gaps, "max")


def density(z: Array, skewness: Array | float) -> Array:
    """Evaluate the paper's density of the standardised log-return."""
    return normal_density(z) * (1 + skewness * (z**3 - 3 * z) / 6)


def price_by_quadrature(puts: pd.DataFrame) -> Array:
    """Price each put by integrating its discounted payoff numerically against `density`."""
    spot, strike, years, rate, volatility, skewness = (
        puts[[name]].to_numpy() for name in (*_CONTRACT_TERMS, "volatility", "skewness")
    )
    deviation = volatility * np.sqrt(years)
    centre = np.log(spot) + rate * years - deviation**2 / 2
    lowest, at_strike = -12, (np.log(strike) - centre) / deviation
    nodes, weights = np.polynomial.legendre.leggauss(96)
    half_width = (at_strike - lowest) / 2
    z = lowest + half_width * (nodes + 1)
    payoff = np.exp(-rate * years) * (strike - np.exp(centre + deviation * z))
    return (half_width * weights * payoff * density(z, skewness)).sum(axis=1)
