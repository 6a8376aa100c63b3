"""Made-up closes and chains, priced with a known smile, rate and dividend yield."""

import numpy as np
import pandas as pd

import skewlab
from skewlab.cleaning.quotes import clean_chain
from skewlab.config.filters import Filters
from skewlab.sources.tables import CHAIN, conform

RATE, YIELD = 0.04, 0.02
LAST_DAY = "2024-03-08"
NO_FILTERS = dict.fromkeys(Filters.model_fields)


def closes(seed=0, days=300):
    returns = np.random.default_rng(seed).normal(0.0002, 0.012, days)
    level = 100 * np.exp(np.cumsum(returns) - returns.sum())
    return pd.DataFrame(
        {"date": pd.bdate_range(end=LAST_DAY, periods=days), "close": level.round(2)}
    )


def chain(
    ticker="XYZ", dates=1, seed=0, strikes=range(85, 116, 2), expiries=("2024-04-19", "2024-06-21")
):
    """European quotes for the last `dates` days of `closes(seed)`."""
    days = closes(seed).tail(dates).rename(columns={"close": "spot"})
    days["level"] = 0.25 + 0.01 * np.random.default_rng(seed).normal(size=300)[-dates:]
    grid = pd.MultiIndex.from_product(
        [pd.to_datetime(expiries), ["call", "put"], np.array(strikes, dtype=float)],
        names=["expiry", "kind", "strike"],
    )
    rows = days.merge(grid.to_frame(index=False), how="cross").assign(ticker=ticker)
    x = np.log(rows["strike"] / rows["spot"])
    mid = skewlab.price(
        "bs",
        kind=rows["kind"],
        spot=rows["spot"],
        strike=rows["strike"],
        years=(rows["expiry"] - rows["date"]).dt.days / 365,
        rate=RATE,
        volatility=rows.pop("level") - 0.25 * x + 0.6 * x * x,
        dividend_yield=YIELD,
    )
    return rows.assign(bid=(mid - 0.02).round(4), ask=(mid + 0.02).round(4))


def cleaning_inputs(rows, american=False, dividends=None, traded=True):
    """The chain, days and curves that `clean_chain` takes.

    `dividends` maps days ahead to amounts, and is None where they are not known.
    """
    rows = conform(rows, CHAIN)
    days = rows[["ticker", "date"]].drop_duplicates()
    paid = [[list(dividends or ()), list((dividends or {}).values())]] * len(days)
    days = days.assign(
        **{"fetched": True, "traded": traded, "carried": True, "style_forced": False},
        **{"spot": np.nan, "close": 100.0, "volatility": 0.25, "american": american},
        **{"market": "", "previous_close": np.nan, "dividend_yield": np.nan},
        knows_dividends=dividends is not None,
        ex_days=[ahead for ahead, _ in paid],
        dividend_cash=[cash for _, cash in paid],
        dividend_share=[[0.0] * len(cash) for _, cash in paid],
    )
    return rows, days, days[["date"]].drop_duplicates().assign(years=0.0, rate=RATE)


def clean(rows, *, forward="auto", american=False, dividends=None, traded=True, **filters):
    """The kept quotes, and the number of rows dropped by reason."""
    rows, days, curves = cleaning_inputs(rows, american, dividends, traded)
    quotes, _, dropped, _ = clean_chain(
        rows, days, curves, filters=Filters(**filters), forward=forward
    )
    assert len(quotes) + dropped["n"].sum() == len(rows)
    return quotes, dropped.groupby("reason")["n"].sum().to_dict()


def write_inputs(folder, tickers=("XYZ",), dates=1):
    """Write chains.csv and closes/<ticker>.csv, and return the config keys that read them."""
    (folder / "closes").mkdir(parents=True, exist_ok=True)
    for seed, ticker in enumerate(tickers):
        closes(seed).to_csv(folder / "closes" / f"{ticker}.csv", index=False)
    chains = [chain(ticker, dates, seed) for seed, ticker in enumerate(tickers)]
    pd.concat(chains).to_csv(folder / "chains.csv", index=False)
    return {
        "chains": "chains.csv",
        "closes": "closes/{ticker}.csv",
        "rate": RATE,
        "exercise": "european",
    }
