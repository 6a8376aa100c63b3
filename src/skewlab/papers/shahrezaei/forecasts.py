"""Answer the paper's second research question, on the closes of the bundled sample."""

from skewlab.estimation.history import daily_returns
from skewlab.evaluation.scoring.sums import POOLED
from skewlab.frames import concat_tables
from skewlab.models.base import TRADING_DAYS
from skewlab.models.registry import model
from skewlab.outcomes.forecasts import score_forecasts
from skewlab.outcomes.periods import select_periods
from skewlab.outcomes.summary import summarise_outcomes
from skewlab.outcomes.verdicts import answer_outcome_questions
from skewlab.papers.result import ALL, AuditResult, Facts
from skewlab.papers.shahrezaei.pricing import MODELS
from skewlab.report.outcomes.view import DRIFT_LABELS
from skewlab.sources.sample import sample_chain, sample_closes

_HORIZON = 5  # trading days; the sample's one year has too few months for a test


def check_forecasts() -> AuditResult:
    """Check whether equation 50 forecasts stock prices better than Black-Scholes does."""
    tickers = sample_chain()["ticker"].unique()
    closes = concat_tables(sample_closes(ticker).assign(ticker=ticker) for ticker in tickers)
    returns = daily_returns(closes, returns="adjusted")
    periods, _ = select_periods(
        closes, returns, horizons=[_HORIZON], window=TRADING_DAYS, burn_in=TRADING_DAYS
    )
    forecasts, _ = score_forecasts(periods, returns, models=[model(name) for name in MODELS])
    crps = summarise_outcomes(forecasts).set_index(["ticker", "drift", "model"])["crps_bp"]
    verdict = answer_outcome_questions(forecasts).set_index("ticker").loc[POOLED]
    facts: Facts = {
        ALL: {"stocks": len(tickers), "horizon": _HORIZON, "periods": verdict["periods"]}
    }
    for drift, label in DRIFT_LABELS.items():
        facts[label] = {
            **{f"{name}_crps": crps[POOLED, drift, name] for name in MODELS},
            "crps_change": verdict[f"change_{drift}"],
            "p_value": verdict[f"p_{drift}"],
        }
    better = verdict["answer"] in ("yes", "level_only")
    question = "Does the new term predict stock prices better?"
    return AuditResult.from_cases(question, "test", [better], facts)
