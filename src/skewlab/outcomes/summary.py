"""Average the scores of single forecasts into the table of outcomes.csv."""

import numpy as np
import pandas as pd

from skewlab.evaluation.scoring.sums import POOLED, ticker_group

_KEY = ["ticker", "horizon", "drift", "model"]


def with_pooled_rows(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Repeat every ticker's rows under the name of the pool, after the tickers' own rows."""
    tickers = forecasts["ticker"].map(ticker_group).astype("str")
    return pd.concat(
        [forecasts.assign(ticker=tickers), forecasts.assign(ticker=POOLED)], ignore_index=True
    )


def summarise_outcomes(outcome_forecasts: pd.DataFrame) -> pd.DataFrame:
    """Average each model's scores over the periods of each ticker, and of all tickers together.

    Parameters
    ----------
    outcome_forecasts
        A `tables.OUTCOME_FORECASTS` table.

    Returns
    -------
    A `tables.OUTCOMES` table.
    """
    rows = with_pooled_rows(outcome_forecasts)
    groups = (
        rows[[*_KEY, "crps_bp", "lower_tail_bp", "upper_tail_bp"]]
        .assign(
            below_q01=rows["pit"] < 0.01,
            below_q05=rows["pit"] < 0.05,
            above_q95=rows["pit"] > 0.95,
            above_q99=rows["pit"] > 0.99,
            put_error_bp=rows["put_error_bp"],
            put_rmse_bp=rows["put_error_bp"] ** 2,
            call_error_bp=rows["call_error_bp"],
            call_rmse_bp=rows["call_error_bp"] ** 2,
        )
        .groupby(_KEY, sort=False)
    )
    means = groups.mean()
    means[["put_rmse_bp", "call_rmse_bp"]] = np.sqrt(means[["put_rmse_bp", "call_rmse_bp"]])
    means.insert(0, "n", groups.size())
    return means.reset_index()
