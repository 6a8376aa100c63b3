"""The whole study, step by step. The rules in workflow/ call the same steps."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from skewlab.errors import StudyWarning
from skewlab.estimation.fits import fit_quotes
from skewlab.estimation.history import daily_returns, quote_moments
from skewlab.estimation.horizon import all_horizons, horizon_table
from skewlab.estimation.warnings import check_closes
from skewlab.evaluation.details import all_details, diagnose
from skewlab.evaluation.errors import error_sums
from skewlab.evaluation.ranking import compare_models
from skewlab.evaluation.scores import score_models
from skewlab.evaluation.verdicts import verdict_table
from skewlab.forecasts.pricing import price_quotes
from skewlab.frames import stacked
from skewlab.inputs import fetching
from skewlab.inputs.chains import read_chains, select_days
from skewlab.inputs.closes import gather_closes
from skewlab.inputs.dividends import gather_dividends
from skewlab.inputs.rates import gather_rates
from skewlab.market.cleaning import clean_chain
from skewlab.market.days import trading_days
from skewlab.market.panel import all_dropped, join_panel
from skewlab.results.manifest import describe
from skewlab.study.arguments import understood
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
        return stacked(self._tables[name])


def run_study(config: str | Path | None = None, /, **keys: Any) -> StudyResult:
    """Run a study in memory. It takes the config's keys, over those of a `config` file.

    `chains`, `closes`, `rate` and `dividends` may be DataFrames, and `models` may hold `Model`
    objects. Nothing is written, apart from what is fetched from Yahoo.

    >>> result = run_study(chains="chains.csv", closes=frame, rate=0.04, models=["bs", "gc3"])
    """
    request, noted = understood(config, keys), _Findings()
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

    days = trading_days(days, closes, dividends, exercise=study.exercise)
    returns = daily_returns(closes, returns=study.returns)
    moments = noted(quote_moments(days, closes, returns, **settings("window", "calendar"))).moments
    noted(check_closes(days, closes, returns, moments, window=study.window))

    cleaning = settings("filters", "forward")
    quotes, sound, lost, summary = noted(clean_chain(stacked(pieces), days, curves, **cleaning))
    pieces.clear()
    panel = noted(join_panel(summary, lost, moments, **settings("forward", "holdout"))).panel
    holdout = panel["holdout"].iloc[0]

    fits = fit_quotes(quotes, models=models, holdout=holdout, loss=study.loss)
    horizon = None
    if any("horizon" in model.needs for model in models):
        horizon = noted(all_horizons(horizon_table(returns, moments), panel)).horizon
    evidence, carrying = (
        (quotes, fits, moments, returns),
        {"holdout": holdout, "carry": study.carry},
    )
    prices = price_quotes(*evidence, horizon, models=models, **carrying)
    dropped = all_dropped(counts, noted["dropped"], panel, priced=len(prices))

    errors, losses, outliers = error_sums(prices, models=models)
    scored = noted(score_models(errors, losses, outliers, panel, models=models, loss=study.loss))
    details = all_details(*diagnose(prices, sound, *evidence, models=models, **carrying))._asdict()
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
        "verdicts": verdict_table(errors, losses, returns, panel, details.pop("hedges"), **judging),
        **details,
        "warnings": noted["warnings"],
    }
    for message in tables["warnings"]["message"]:
        warnings.warn(message, StudyWarning, stacklevel=2)
    manifest = describe(noted["sources"], panel, dropped, study=study, models=models)
    return StudyResult(manifest, tables, models)
