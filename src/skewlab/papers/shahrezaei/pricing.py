"""The paper's calls, priced under each reading of its inputs."""

import numpy as np
import pandas as pd

from skewlab.models.api import implied_volatility, price
from skewlab.papers import printed

MODELS = ("bs", "third_moment")
DAYS_IN_YEAR = 365

# The paper rounds market prices to cents and states neither expiries nor a day count.
PRICE_TOLERANCE = 0.03


def printed_calls() -> pd.DataFrame:
    """A row for each call of tables 2 to 4; `bs` is panel C and `third_moment` panel D.

    `days` to expiry is null for tables 3 and 4, whose expiries cannot be told.
    """
    calls = (
        printed.read("shahrezaei_prices", dates=("date",))
        .merge(printed.read("shahrezaei_columns", dates=("spot_date", "expiry")))
        .merge(printed.read("shahrezaei_tables"))
    )
    which = calls["month"].where(calls["expiry"].notna(), calls["date"].dt.strftime("%Y-%m-%d"))
    row = calls["strike"].astype(str) + " (" + which + ")"
    days = (calls["expiry"] - calls["date"]).dt.days
    return calls.assign(row=row, days=days).set_axis(calls["stock"] + " " + row)


def with_expiry(calls: pd.DataFrame) -> pd.DataFrame:
    return calls[calls["days"].notna()]


def by_appendix(calls: pd.DataFrame) -> pd.DataFrame:
    """Both prices from the inputs of the appendix's R code, with panel B's sigma as it directs."""
    return _priced(
        calls,
        spot=calls["code_spot"],
        years=calls["code_years"],
        rate=calls["code_rate"],
        volatility=calls["sigma"],
    )


def with_rate_as_yield(calls: pd.DataFrame) -> pd.DataFrame:
    """As `by_appendix`, with its rate as the dividend yield and no interest, as in March 2021."""
    spot = calls["code_spot"] * np.exp(-calls["code_rate"] * calls["code_years"])
    return by_appendix(calls.assign(code_spot=spot, code_rate=0.0))


def in_unit(calls: pd.DataFrame, days_per_unit: float) -> pd.DataFrame:
    """Both prices with time, rate and the daily sigma all restated in one unit of time."""
    return _priced(
        calls,
        spot=calls["spot"],
        years=calls["days"] / days_per_unit,
        rate=calls["rate"] * days_per_unit / DAYS_IN_YEAR,
        volatility=calls["sigma"] * np.sqrt(days_per_unit),
    )


def _priced(calls: pd.DataFrame, **inputs: pd.Series) -> pd.DataFrame:
    prices = {name: price(name, kind="call", strike=calls["strike"], **inputs) for name in MODELS}
    return calls.assign(**prices)


def daily_sigma(calls: pd.DataFrame, prices: pd.Series) -> pd.Series:
    """The volatility per calendar day at which Black-Scholes gives `prices`."""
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
    """Panel C's one sigma is not printed. The median recovers it despite a misprinted row."""
    return calls.assign(sigma=daily_sigma(calls, calls["bs"]).median())


def scores(calls: pd.DataFrame) -> dict[str, float]:
    return {f"{name}_mse": float(((calls[name] - calls["market"]) ** 2).mean()) for name in MODELS}


def winner(scored: dict[str, float]) -> str:
    return min(MODELS, key=lambda name: scored[f"{name}_mse"])


def agree(prices: pd.Series, others: pd.Series) -> pd.Series:
    return (prices - others).abs() <= PRICE_TOLERANCE
