"""GJR-GARCH by brute force: a history, and paths drawn one day at a time."""

import numpy as np
import pandas as pd

from skewlab.models.garch_process import GarchParameters

INDEX = GarchParameters(3e-4, 2.5e-6, 0.01, 0.19, 0.87)


def _next(garch, variance, shock):
    return (
        garch.omega + (garch.alpha + garch.gamma * (shock < 0)) * shock**2 + garch.beta * variance
    )


def history(garch=INDEX, days=1500, seed=0, ticker="XYZ"):
    """A table of returns whose shocks follow Student's t with 7 degrees of freedom."""
    variance, returns = 1e-4, []
    for residual in np.random.default_rng(seed).standard_t(7, days) * np.sqrt(5 / 7):
        shock = np.sqrt(variance) * residual
        returns.append(garch.mean_return + shock)
        variance = _next(garch, variance, shock)
    dates = pd.bdate_range(end="2024-03-08", periods=days, unit="us")
    return pd.DataFrame({"date": dates, "log_return": returns, "ticker": ticker})


def simulated(process, days, paths=400_000):
    """Centred log-returns over `days`, by filtered historical simulation."""
    rng, total, variance = np.random.default_rng(1), np.zeros(paths), process.variance
    for _ in range(days):
        shock = np.sqrt(variance) * rng.choice(process.residuals, paths)
        total += shock
        variance = np.minimum(_next(process.garch, variance, shock), process.cap)
    return total - total.mean()
