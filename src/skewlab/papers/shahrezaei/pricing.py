"""Price the second paper's calls under each reading of its inputs."""

import numpy as np
import pandas as pd

from skewlab.models.api import implied_volatility, price
from skewlab.papers import printed

MODELS = ("bs", "third_moment")
DAYS_IN_YEAR = 365

# The paper rounds market prices to cents and states neither expiries nor a day count.
PRICE_TOLERANCE = 0.03


def printed_calls() -> pd.DataFrame:
    """Read the calls of tables 2 to 4, with panel C as `bs` and panel D as `third_moment`.

    `days` to expiry is null for tables 3 and 4, whose expiries are unknown.
    """
    calls = (
        printed.read("shahrezaei_prices", dates=("date",))
        .merge(printed.read("shahrezaei_columns", dates=("spot_date", "expiry")))
        .merge(printed.read("shahrezaei_tables"))
    )
    suffix = calls["month"].where(calls["expiry"].notna(), calls["date"].dt.strftime("%Y-%m-%d"))
    row = calls["strike"].astype(str) + " (" + suffix + ")"
    days = (calls["expiry"] - calls["date"]).dt.days
    return calls.assign(row=row, days=days).set_axis(calls["stock"] + " " + row)


def calls_with_expiry(calls: pd.DataFrame) -> pd.DataFrame:
    """Select the calls whose expiry is known, which are those of table 2."""
    return calls[calls["days"].notna()]


def price_with_appendix_inputs(calls: pd.DataFrame) -> pd.DataFrame:
    """Price both models from the inputs of the appendix's R code and the sigmas of panel B."""
    return _price_calls(
        calls,
        spot=calls["code_spot"],
        years=calls["code_years"],
        rate=calls["code_rate"],
        volatility=calls["sigma"],
    )


def price_with_rate_as_yield(calls: pd.DataFrame) -> pd.DataFrame:
    """Price from the appendix's inputs, but with its rate used as a dividend yield.

    The interest rate is zero, as it nearly was in March 2021.
    """
    spot = calls["code_spot"] * np.exp(-calls["code_rate"] * calls["code_years"])
    return price_with_appendix_inputs(calls.assign(code_spot=spot, code_rate=0.0))


def price_in_time_unit(calls: pd.DataFrame, days_per_unit: float) -> pd.DataFrame:
    """Price both models with maturity, rate and daily sigma restated in one unit of time."""
    return _price_calls(
        calls,
        spot=calls["spot"],
        years=calls["days"] / days_per_unit,
        rate=calls["rate"] * days_per_unit / DAYS_IN_YEAR,
        volatility=calls["sigma"] * np.sqrt(days_per_unit),
    )


def _price_calls(calls: pd.DataFrame, **inputs: pd.Series) -> pd.DataFrame:
    prices = {name: price(name, kind="call", strike=calls["strike"], **inputs) for name in MODELS}
    return calls.assign(**prices)


def implied_daily_sigma(calls: pd.DataFrame, prices: pd.Series) -> pd.Series:
    """Compute the volatility per calendar day at which Black-Scholes gives `prices`."""
    sigma = implied_volatility(
        prices,
        kind="call",
        spot=calls["spot"],
        strike=calls["strike"],
        years=calls["days"],
        rate=calls["rate"] / DAYS_IN_YEAR,
    )
    return pd.Series(sigma, index=calls.index)


def with_panel_c_sigma(calls: pd.DataFrame) -> pd.DataFrame:
    """Give every call the single sigma behind panel C, which the paper does not print.

    The median implied sigma recovers it despite one misprinted row.
    """
    return calls.assign(sigma=implied_daily_sigma(calls, calls["bs"]).median())


def mean_squared_errors(calls: pd.DataFrame) -> dict[str, float]:
    """Compute each model's mean squared error against the market, keyed `<model>_mse`."""
    return {f"{name}_mse": float(((calls[name] - calls["market"]) ** 2).mean()) for name in MODELS}


def closer_model(errors: dict[str, float]) -> str:
    """Name the model with the smaller mean squared error."""
    return min(MODELS, key=lambda name: errors[f"{name}_mse"])


def prices_agree(prices: pd.Series, others: pd.Series) -> pd.Series:
    """Tell, for each row, whether two prices are equal within `PRICE_TOLERANCE`."""
    return (prices - others).abs() <= PRICE_TOLERANCE
