"""Made-up prices whose errors are chosen by the test, and the steps that judge them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.evaluation.inference.ranking import compare_models
from skewlab.evaluation.inference.verdicts import answer_questions
from skewlab.evaluation.scoring.error_sums import sum_errors
from skewlab.evaluation.scoring.scores import score_models
from skewlab.models.base import Model
from skewlab.models.black import black_scholes

_DATES = pd.bdate_range("2023-01-02", "2024-06-28").as_unit("us")
_RETURNS = pd.DataFrame(
    {"date": _DATES, "log_return": np.random.default_rng(0).normal(0, 0.01, len(_DATES))}
)


def quotes(dates=60, tickers=("XYZ",), spread=0.01):
    grid = {
        "ticker": list(tickers),
        "date": pd.bdate_range("2024-01-01", periods=dates).as_unit("us"),
        "days": [30, 120],
        "strike": [88.0, 96, 100, 104, 112],
    }
    table = pd.MultiIndex.from_product(grid.values(), names=list(grid)).to_frame(index=False)
    table = table.assign(
        expiry=table["date"] + pd.to_timedelta(table["days"], "D"),
        years=table["days"] / 365,
        kind=np.where(table["strike"] < 100, "put", "call"),
        **{"root": "", "spot": 100.0, "forward": 100.0, "rate": 0.0, "early_exercise": 0.0},
    )
    market = black_scholes(to_contracts(table), 0.3)
    return table.assign(market=market, bid=market - spread / 2, ask=market + spread / 2)


def off(table, points, seed=0):
    """Prices that are too high by about so many volatility points."""
    wobble = np.random.default_rng(seed).normal(1, 0.02, len(table))
    return black_scholes(to_contracts(table), 0.3 + np.asarray(points) / 100 * wobble)


def judged(table, *, parts=None, loss="price", holdout="next_day", hedges=None, **prices):
    """Every table, with a model for each of `prices`; `parts` labels each row's partition."""
    table = table.assign(**prices)
    models = [Model(name, name, "", "implied", black_scholes, needs=("fit",)) for name in prices]
    pieces = [table] if parts is None else [rows for _, rows in table.groupby(parts)]
    sums = zip(*(sum_errors(rows, models=models) for rows in pieces), strict=True)
    errors, losses, outliers = (pd.concat(each, ignore_index=True) for each in sums)
    panel = table[["ticker"]].assign(priced=True, holdout=holdout)
    scores, warnings = score_models(errors, losses, outliers, panel, models=models, loss=loss)
    tests, ranking = compare_models(errors, losses, models=models, loss=loss)
    returns = table[["ticker"]].drop_duplicates().merge(_RETURNS, how="cross")
    verdicts = answer_questions(errors, losses, returns, panel, hedges, models=models, loss=loss)
    return SimpleNamespace(
        scores=scores,
        warnings=" ".join(warnings["message"]),
        tests=tests,
        ranking=ranking,
        verdicts=verdicts,
        pool=ranking[ranking["group"] == "ALL"].set_index("model"),
    )
