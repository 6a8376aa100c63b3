"""The tables of docs/earnings.md and docs/horizon.md: python -m benchmarks.earnings"""

import warnings
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd

import skewlab
from benchmarks.studies import PANELS
from skewlab.estimation import horizon
from skewlab.models.garch_process import VarianceChain
from skewlab.pricing import earnings
from tests.support.market import MARKET

FOLDER = MARKET / "stocks-2026"
STOCKS = {"chains": FOLDER / "chains.parquet", "closes": FOLDER / "closes.csv", "rate": 0.038}
DATED = STOCKS | {"earnings": FOLDER / "earnings.csv"}
# Every study has bs_implied, so that all score the quotes that have a day before.
OVERNIGHT, GARCH = ["bs_implied", "walk", "snp_dynamic"], ["bs_implied", "garch"]
FORECAST_DAYS = 42


def errors(title, keys, models, change=None):
    with change or nullcontext():
        result = skewlab.run_study(**keys, models=models)
    table = result.scores.pivot(index="model", columns="ticker", values="rmse_bp")
    print(title, table.round(1).to_string(), sep="\n", flush=True)
    return result


def long_run_component(used):
    return patch.object(horizon, "is_single_stock", lambda _: used)


def variance_losses(returns):
    """Score half-yearly forecasts of realised variance by QLIKE, plain and with the component."""
    rows = []
    for ticker, own in returns.groupby("ticker")["log_return"]:
        values = own.to_numpy()
        for end in range(1500, len(values) - FORECAST_DAYS, 126):
            realised = (values[end : end + FORECAST_DAYS] ** 2).sum()
            for used in (False, True):
                history = values[:end][-horizon.MAX_RETURNS :]
                process = horizon.fit_process(history, single_stock=used)[1]
                ratio = realised / VarianceChain(process).moments([FORECAST_DAYS])[1][0] ** 2
                rows.append((ticker, used, ratio - np.log(ratio) - 1))
    losses = pd.DataFrame(rows, columns=["ticker", "component", "loss"])
    print(
        losses.pivot_table("loss", "component", "ticker", margins=True).head(2).round(3).to_string()
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    result = errors("without dates", STOCKS, [*OVERNIGHT, "bs", "garch"])
    errors("with dates", DATED, [*OVERNIGHT, "garch", "bs_earnings", "gc3_earnings"])
    historical = patch.object(earnings, "_PRIOR_WEIGHT", 1e12)
    errors("with the variance of past announcements", DATED, OVERNIGHT, historical)
    errors("plain GARCH", STOCKS, GARCH, long_run_component(False))
    errors("plain GARCH with dates", DATED, GARCH, long_run_component(False))
    variance_losses(result.returns)
    for name in ("spx-2026", "spx-2017", "nifty-2025"):
        result = errors(name, PANELS[name], GARCH)
        errors(f"{name} with the component", PANELS[name], GARCH, long_run_component(True))
        variance_losses(result.returns)
