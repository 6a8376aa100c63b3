"""Forecast each period with every model that needs only past returns, and score the forecasts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import erfinv
from threadpoolctl import threadpool_limits

from skewlab.errors import InputError
from skewlab.estimation.earnings import is_single_stock
from skewlab.estimation.horizon import FITTED, MAX_RETURNS, fit_process
from skewlab.formatting import format_count, format_list
from skewlab.frames import concat_tables, split_by_ticker, warnings_table
from skewlab.models.base import MOMENTS, Array, Contracts, Model
from skewlab.models.garch import garch
from skewlab.models.garch_process import VarianceChain
from skewlab.models.registry import DEFAULT_MODELS
from skewlab.outcomes.scoring import Forecasts, score
from skewlab.tables import OUTCOME_FORECASTS
from skewlab.tables.io import empty_table

DRIFTS = ("zero", "own")
_KEY = ["ticker", "horizon", "drift", "model", "date", "end_date"]
_SCORES = ["crps_bp", "lower_tail_bp", "upper_tail_bp", "put_error_bp", "call_error_bp", "pit"]
_RELIABLE_RETURNS = 1000  # for a GARCH fit
_BLOCK = 128  # periods that are scored at once, which bounds the memory

# The columns that a pricing formula takes, by the model's needs.
_INPUTS_BY_NEEDS: dict[tuple[str, ...], tuple[str, ...]] = {
    ("moments",): MOMENTS,
    ("horizon",): ("histogram",),
}
# These two rivals take other inputs than they do when they price quotes.
_INPUTS_BY_NAME = {
    "garch_symmetric": ("symmetric_histogram",),  # its own fit, and not the asymmetric one mirrored
    "constant_skew": ("garch_volatility",),  # there is no implied volatility
}


class ScoredForecasts(NamedTuple):
    """`ScoredForecasts` holds every forecast's scores, and warnings about the forecasts."""

    outcome_forecasts: pd.DataFrame
    warnings: pd.DataFrame


def _input_columns(model: Model) -> tuple[str, ...]:
    return _INPUTS_BY_NAME.get(model.name) or _INPUTS_BY_NEEDS.get(model.needs, ())


def forecast_models(models: Sequence[Model]) -> list[Model]:
    """Select the models that can forecast from returns alone."""
    return [model for model in models if _input_columns(model)]


def _garch_forecasts(periods: pd.DataFrame, log_returns: Array, symmetric: bool) -> pd.DataFrame:
    """Fit a GARCH at the start of each period, and compute its distribution at the period's end."""
    single_stock = is_single_stock(periods["ticker"].iloc[0])
    horizons, rows = periods["horizon"].to_numpy(), {}
    for known, positions in periods.groupby("n_returns").indices.items():
        history = log_returns[:known][-MAX_RETURNS:]
        status, process = fit_process(history, symmetric=symmetric, single_stock=single_stock)
        if symmetric:
            process = process._replace(residuals=np.r_[process.residuals, -process.residuals])
        chain = VarianceChain(process)
        for position in positions:
            rows[position] = (status, *chain.histograms([int(horizons[position])]))
    columns = ["status", "histogram"]
    return pd.DataFrame([rows[row] for row in range(len(periods))], periods.index, columns)


def _at_the_money_volatility(periods: pd.DataFrame) -> Array:
    """Find the Black-Scholes volatility that gives GARCH's price at the money."""
    one, years = np.ones(len(periods)), periods["years"].to_numpy()
    prices = garch(Contracts(one, one, one, years, one), periods["histogram"].to_numpy())
    return np.sqrt(8 / years) * erfinv(prices)


def _with_garch_inputs(periods: pd.DataFrame, log_returns: Array, needed: set[str]) -> pd.DataFrame:
    """Add the GARCH columns among `needed`, and `fell_back` where a fit could not be used."""
    periods = periods.assign(fell_back=False)
    if needed & {"histogram", "garch_volatility"}:
        fits = _garch_forecasts(periods, log_returns, symmetric=False)
        periods["histogram"] = fits["histogram"]
        periods["garch_volatility"] = _at_the_money_volatility(periods)
        periods["fell_back"] |= fits["status"] != FITTED
    if "symmetric_histogram" in needed:
        fits = _garch_forecasts(periods, log_returns, symmetric=True)
        periods["symmetric_histogram"] = fits["histogram"]
        periods["fell_back"] |= fits["status"] != FITTED
    return periods


def _garch_warnings(periods: pd.DataFrame) -> Iterator[str]:
    total = format_count(len(periods), "period")
    if short := (periods["n_returns"] < _RELIABLE_RETURNS).sum():
        yield (
            f"{short:,} of {total} have under {_RELIABLE_RETURNS:,} returns before them, so their "
            "GARCH forecasts are uncertain. Give a longer history of closes."
        )
    if failed := periods["fell_back"].sum():
        yield (
            f"a GARCH fit failed or was unstable in {failed:,} of {total}, so those forecasts use "
            "a constant variance."
        )


def _score_model(periods: pd.DataFrame, model: Model, drift: str) -> pd.DataFrame:
    years = periods["years"].to_numpy()
    forward = 1 + periods["own_drift"].to_numpy() if drift == "own" else np.ones(len(periods))
    inputs = tuple(periods[column].to_numpy() for column in _input_columns(model))
    # The tails begin at the same prices for every model, or their scores could not be compared.
    upper = np.exp(periods["volatility"].to_numpy() * np.sqrt(years))
    realised = 1 + periods["realised_return"].to_numpy()
    scores = score(Forecasts(model.price, inputs, years, forward), realised, 1 / upper, upper)
    keys = {**periods, "drift": drift, "model": model.name}
    return pd.DataFrame({name: keys[name] for name in _KEY} | scores)


def _score_ticker(
    periods: pd.DataFrame, log_returns: Array, models: Sequence[Model]
) -> tuple[pd.DataFrame, list[str]]:
    needed = {column for model in models for column in _input_columns(model)}
    periods = _with_garch_inputs(periods, log_returns, needed)
    scores = concat_tables(
        _score_model(rows.iloc[first : first + _BLOCK], model, drift)
        for _, rows in periods.groupby("horizon")
        for drift in DRIFTS
        for model in models
        for first in range(0, len(rows), _BLOCK)
    )
    warnings = list(_garch_warnings(periods)) if needed - set(MOMENTS) else []
    # A period that one model cannot score leaves for all, so that their means stay comparable.
    failed = scores[~np.isfinite(scores[_SCORES]).all(axis=1)]
    for name, rows in failed.drop_duplicates(["model", "horizon", "date"]).groupby("model"):
        warnings.append(
            f"left out {format_count(len(rows), 'period')} for which {name} gives no price. To "
            "score the other models on them, remove it from `models`."
        )
    key = ["horizon", "date"]
    return scores[~scores.set_index(key).index.isin(failed.set_index(key).index)], warnings


def score_forecasts(
    outcome_periods: pd.DataFrame,
    returns: pd.DataFrame,
    *,
    models: Sequence[Model],
    has_chains: bool = False,
) -> ScoredForecasts:
    """Forecast each period from the returns before it, and score the forecast.

    Parameters
    ----------
    outcome_periods
        A `tables.OUTCOME_PERIODS` table.
    returns
        A `tables.RETURNS` table.
    models
        The study's models. Those that need option prices are skipped.
    has_chains
        Whether the study also prices quotes. If it does not, a skipped model is warned of.

    Returns
    -------
    A `tables.OUTCOME_FORECASTS` table, and warnings about failed fits and missing prices.
    """
    names = {model.name for model in models}
    if not (models := forecast_models(models)):
        raise InputError(
            "models: none of these can forecast from closes alone. Add some that can, such as bs, "
            "gc3, third_moment and garch."
        )
    tables, messages = [empty_table(OUTCOME_FORECASTS)], []
    skipped = sorted(names - {model.name for model in models})
    # Many of the default models need quotes, so only the user's own list is warned of.
    if skipped and not has_chains and not names.issuperset(DEFAULT_MODELS):
        messages.append(f"models: left out {format_list(skipped)}, for lack of option prices.")
    returns_by_ticker = split_by_ticker(returns)
    # On more threads BLAS rounds differently, and a fit then ends at another point.
    with threadpool_limits(1):
        for ticker, periods in split_by_ticker(outcome_periods).items():
            log_returns = returns_by_ticker[ticker]["log_return"].to_numpy()
            scores, warnings = _score_ticker(periods, log_returns, models)
            tables.append(scores)
            messages += [f"{ticker}: {warning}" for warning in warnings]
    return ScoredForecasts(concat_tables(tables), warnings_table(messages))
