"""The tables of forecasts that are scored against realised prices."""

from dataclasses import replace

from skewlab.tables import base
from skewlab.tables.base import NOT_FOR_PARTITIONS, Table, date, integer, number, prose, text
from skewlab.tables.cleaning import RETURNS
from skewlab.tables.inputs import CLOSES

_BP = "basis points of the starting price"
_HORIZON = integer("The length of a period.", "trading days")
_DATES = {
    "date": date("The day of the forecast, whose close is the period's starting price."),
    "end_date": date("The day whose close is forecast."),
}
_FORECASTER = {
    "drift": text("The expected return: `zero`, or the ticker's `own` past average."),
    "model": base.MODEL,
}
_SCORES = {
    "crps_bp": number("The continuous ranked probability score (CRPS). Lower is better.", _BP),
    "lower_tail_bp": number("The part of the CRPS below the put's strike.", _BP),
    "upper_tail_bp": number("The part of the CRPS above the call's strike.", _BP),
    "put_error_bp": number("The price minus the payoff of a put one deviation down.", _BP),
    "call_error_bp": number("The price minus the payoff of a call one deviation up.", _BP),
}

# These hold all the history that the source has, which may be more than pricing reads.
OUTCOME_CLOSES = replace(CLOSES, name="outcome_closes", path="cache/outcome_closes.parquet")
OUTCOME_RETURNS = replace(
    RETURNS, name="outcome_returns", path="cache/outcome_returns.parquet", published=False
)

OUTCOME_PERIODS = Table(
    name="outcome_periods",
    path="outcome_periods.csv",
    description="Each period that is forecast: what was known at its start, and its return.",
    columns={
        "ticker": base.TICKER,
        "horizon": _HORIZON,
        **_DATES,
        "years": number("The horizon over the trading days in a year.", "years"),
        "n_returns": integer("The number of daily returns up to `date`."),
        "volatility": number("The volatility of the last `window` of them.", "decimal per year"),
        "skewness": number("The skewness of those daily returns."),
        "excess_kurtosis": number("Their excess kurtosis."),
        "own_drift": number("The mean of all past daily returns, compounded.", "decimal"),
        "realised_return": number("The simple return from `date` to `end_date`.", "decimal"),
    },
    key=("ticker", "horizon", "date"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

OUTCOME_FORECASTS = Table(
    name="outcome_forecasts",
    path="outcome_forecasts.csv",
    description="Each model's forecast of each period, and its scores.",
    columns={
        "ticker": base.TICKER,
        "horizon": _HORIZON,
        **_FORECASTER,
        **_DATES,
        **_SCORES,
        "pit": number("The forecast's distribution function at the realised price, unclipped."),
        **{
            f"q{level:02}": number(f"The {level}% quantile of the simple return.", "decimal")
            for level in (5, 25, 50, 75, 95)
        },
    },
    key=("ticker", "horizon", "drift", "model", "date"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

OUTCOMES = Table(
    name="outcomes",
    path="outcomes.csv",
    description="Each model's mean scores against realised prices.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        "horizon": _HORIZON,
        **_FORECASTER,
        "n": integer("The number of forecasts."),
        **_SCORES,
        "put_rmse_bp": number("The root mean square of the put's error.", _BP),
        "call_rmse_bp": number("The root mean square of the call's error.", _BP),
        "below_q01": number("The share of prices that ended below the 1% quantile."),
        "below_q05": number("The share that ended below the 5% quantile."),
        "above_q95": number("The share that ended above the 95% quantile."),
        "above_q99": number("The share that ended above the 99% quantile."),
    },
    key=("ticker", "horizon", "drift", "model"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

OUTCOME_VERDICTS = Table(
    name="outcome_verdicts",
    path="outcome_verdicts.csv",
    description="The answer to each question about the forecasts, with its test under each drift.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        "horizon": _HORIZON,
        "question": text("The question's key."),
        "model": base.MODEL,
        "against": text("The model that it is compared with."),
        "answer": text("`yes`, `no`, `level_only`, `mixed` or `unclear`."),
        "reason": prose("The answer's figures and cause, in sentences."),
        "cause": prose("The cause alone."),
        "n": integer("The number of each model's forecasts."),
        "periods": integer("The number of separate spans of time that they cover."),
        "change_zero": number("The relative change in CRPS with zero drift; negative is better."),
        "change_own": number("The same with the ticker's own drift."),
        "p_zero": number("The two-sided Diebold-Mariano p-value with zero drift."),
        "p_own": number("The same with the ticker's own drift."),
        "p_value": number("The larger of the two."),
        "p_adjusted": number("That after Benjamini-Hochberg, over the ticker's rows here."),
        "periods_needed": number("About how many periods an `unclear` answer would need."),
        "change_without_largest": number("`change_zero` without the period that adds most to it."),
    },
    key=("ticker", "horizon", "question"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
    comparison="searched",
)
