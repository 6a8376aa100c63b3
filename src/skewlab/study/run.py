"""The whole study, step by step. The rules in workflow/ call the same steps."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.cleaning.panel import build_panel, count_dropped_rows
from skewlab.cleaning.quotes import clean_chain
from skewlab.cleaning.trading_days import build_trading_days
from skewlab.errors import StudyWarning
from skewlab.estimation.fits import fit_quotes
from skewlab.estimation.history import daily_returns, estimate_moments
from skewlab.estimation.horizon import fit_daily_garch, join_garch_fits
from skewlab.estimation.warnings import check_closes
from skewlab.evaluation.diagnostics.totals import diagnose_prices, sum_diagnostics
from skewlab.evaluation.inference.ranking import compare_models
from skewlab.evaluation.inference.verdicts import answer_questions
from skewlab.evaluation.scoring.error_sums import sum_errors
from skewlab.evaluation.scoring.scores import score_models
from skewlab.frames import concat_tables
from skewlab.ingest import fetching
from skewlab.ingest.chains import read_chains, select_days
from skewlab.ingest.closes import gather_closes
from skewlab.ingest.dividends import gather_dividends
from skewlab.ingest.rates import gather_rates
from skewlab.pricing.prices import price_quotes
from skewlab.results.manifest import build_manifest
from skewlab.study.arguments import resolve_arguments
from skewlab.study.result import StudyResult


class _Findings:
    """Keeps what the steps say beside their main tables."""

    def __init__(self) -> None:
        self._tables: dict[str, list[pd.DataFrame]] = {"sources": [], "dropped": [], "warnings": []}

    def __call__(self, outcome: Any) -> Any:
        for name in self._tables.keys() & outcome._fields:
            self._tables[name].append(getattr(outcome, name))
        return outcome

    def __getitem__(self, name: str) -> pd.DataFrame:
        return concat_tables(self._tables[name])


def run_study(config: str | Path | None = None, /, **keys: Any) -> StudyResult:
    """Run a study in memory. It takes the config's keys, over those of a `config` file.

    `chains`, `closes`, `rate` and `dividends` may be DataFrames, and `models` may hold `Model`
    objects. Nothing is written, apart from what is fetched from Yahoo.

    >>> result = run_study(chains="chains.csv", closes=frame, rate=0.04, models=["bs", "gc3"])
    """
    request, noted = resolve_arguments(config, keys), _Findings()
    study, models = request.study, request.models

    def settings(*names: str) -> dict[str, Any]:
        return {name: getattr(study, name) for name in names}

    def from_yahoo(key: str, fetch: Any, *tables: Any, **more: Any) -> pd.DataFrame | None:
        if getattr(study, key) == "yahoo":
            return noted(fetch(*tables, **more, offline=study.offline)).pulls
        return None

    reading, span = settings("columns", "reading"), settings("tickers", "start", "end")
    pieces: list[pd.DataFrame] = []
    pulls = from_yahoo("chains", fetching.fetch_snapshots, **span)
    counts, sources, _ = noted(read_chains(request.chains, pulls, pieces.append, **reading))
    days = noted(select_days(counts, sources, **span)).days
    pulls = from_yahoo("closes", fetching.fetch_history, days, sources, window=study.window)
    closes = noted(gather_closes(days, pulls, closes=request.closes, **reading)).closes
    pulls = from_yahoo("rate", fetching.fetch_curve, days, sources)
    curves = noted(gather_rates(days, pulls, rate=request.rate, **reading)).curves
    dividends = noted(gather_dividends(days, dividends=request.dividends, **reading)).dividends

    days = build_trading_days(days, closes, dividends, exercise=study.exercise)
    returns = daily_returns(closes, returns=study.returns)
    moments = noted(
        estimate_moments(days, closes, returns, **settings("window", "calendar"))
    ).moments
    noted(check_closes(days, closes, returns, moments, window=study.window))

    cleaning = settings("filters", "forward")
    quotes, valid_quotes, lost, summary = noted(
        clean_chain(concat_tables(pieces), days, curves, **cleaning)
    )
    pieces.clear()
    panel = noted(build_panel(summary, lost, moments, **settings("forward", "holdout"))).panel
    holdout = panel["holdout"].iloc[0]

    fits = fit_quotes(quotes, models=models, holdout=holdout, loss=study.loss)
    horizon = None
    if any("horizon" in model.needs for model in models):
        horizon = noted(join_garch_fits(fit_daily_garch(returns, moments), panel)).horizon
    context, carrying = (
        (quotes, fits, moments, returns),
        {"holdout": holdout, "carry": study.carry},
    )
    prices = price_quotes(*context, horizon, models=models, **carrying)
    dropped = count_dropped_rows(counts, noted["dropped"], panel, priced=len(prices))

    errors, losses, outliers = sum_errors(prices, models=models)
    scored = noted(score_models(errors, losses, outliers, panel, models=models, loss=study.loss))
    details = sum_diagnostics(
        *diagnose_prices(prices, valid_quotes, *context, models=models, **carrying)
    )._asdict()
    judging: dict[str, Any] = settings("loss", "window") | {"models": models}
    tables = {
        "returns": returns,
        "moments": moments,
        **({} if horizon is None else {"horizon": horizon}),
        "panel": panel,
        "fits": fits,
        "prices": prices,
        "dropped": dropped,
        "scores": scored.scores,
        **compare_models(errors, losses, **judging)._asdict(),
        "verdicts": answer_questions(
            errors, losses, returns, panel, details.pop("hedges"), **judging
        ),
        **details,
        "warnings": noted["warnings"],
    }
    for message in tables["warnings"]["message"]:
        warnings.warn(message, StudyWarning, stacklevel=2)
    manifest = build_manifest(noted["sources"], panel, dropped, study=study, models=models)
    return StudyResult(manifest, tables, models)
