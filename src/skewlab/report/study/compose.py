"""Put a study's sentences, figures and tables on its page."""

from pathlib import Path
from typing import Any

from markupsafe import Markup

from skewlab.market.forwards import SOURCES
from skewlab.report.page import Page
from skewlab.report.study import history_figures, price_figures, tables, verdicts
from skewlab.report.study.view import View
from skewlab.results.tables import Results
from skewlab.words import listed

_MOST_WARNINGS = 60
_MODELS_PER_TABLE = 4


def _answer(page: Page, view: View) -> dict[str, Any]:
    groupings = ["ticker"] * view.pooled + ["moneyness", "maturity"]
    more_models = len(view.models) > len(view.opening_models)
    return {
        "headline": verdicts.headline(view),
        "mse": tables.mse_by_ticker(page, view),
        "wins": verdicts.ticker_wins(view) if view.pooled else "",
        "winner": verdicts.overall_winner(view) if more_models else "",
        "testability": verdicts.testability(view),
        "questions": verdicts.questions(view),
        "bias": verdicts.bias(view),
        "ranking_figure": page.figure(
            "ranking",
            price_figures.ranking(view),
            "Pricing error out of sample. Whiskers, given enough dates, are 95% intervals.",
        ),
        "ranking": tables.ranking(page, view),
        "rankings_by": [tables.ranking_by(page, view, by) for by in groupings],
    }


def _errors(page: Page, view: View) -> list[Markup]:
    groups = {"errors": view.opening_models, "errors_implied": price_figures.ladder(view)}
    return [
        page.figure(
            name,
            price_figures.errors_by_group(view, models),
            f"Error by moneyness and maturity: {listed(map(view.label, models))}.",
        )
        for name, models in groups.items()
        if models
    ]


def _strikes(page: Page, view: View) -> dict[str, Any]:
    figures = [
        page.figure(
            "prices",
            price_figures.prices_by_strike(view),
            "Prices by strike, and the same prices as Black-Scholes volatilities. The dotted line "
            "is the forward. A price below its lower bound has no volatility, and leaves a gap.",
        )
    ]
    if price_figures.ladder(view):
        caption = "The same slices under implied models, whose fits never saw these quotes."
        figures.append(page.figure("smiles", price_figures.fitted_smiles(view), caption))
    others = [name for name in view.models if name not in view.opening_models]
    groups = [view.opening_models] + [
        others[start : start + _MODELS_PER_TABLE]
        for start in range(0, len(others), _MODELS_PER_TABLE)
    ]
    by_ticker = {
        ticker: [
            tables.by_strike(page, view, ticker, quotes, names, str(number))
            for number, names in enumerate(groups, start=1)
        ]
        for ticker, quotes in view.latest.items()
    }
    return {"strike_figures": figures, "strike_tables": by_ticker}


def _history(page: Page, view: View) -> dict[str, Any]:
    window = view.config["window"]
    intervals = history_figures.skewness_intervals(view)
    context: dict[str, Any] = {
        "moments": tables.latest_moments(page, view, intervals),
        "skewed": sum(low > 0 or high < 0 for low, high in intervals.values()),
        "measured": len(intervals),
        "distributions": page.figure(
            "returns",
            history_figures.distributions(view),
            f"The last {window} daily returns, against densities with the same moments. Where the "
            "Gram-Charlier curve is below zero, it is no density.",
        ),
        "through_time": page.figure(
            "moments",
            history_figures.moments_through_time(view),
            f"Volatility and skewness of the {window} returns that end on each day.",
        ),
        "skewness_gap": "",
    }
    skewness = history_figures.skewness_table(view)
    if len(skewness):
        context["skewness_gap"] = verdicts.skewness_gap(skewness)
        context["skewness_figure"] = page.figure(
            "skewness",
            history_figures.implied_against_historical(view, skewness),
            "Skewness implied by the slice nearest 30 days from expiry, and that of past returns.",
        )
    return context


def write_report(results: Results, page: Path, folder: Path | None = None) -> None:
    """The page goes to `page`; `figures/*.pdf` and `tables/*.tex` to `folder`, if there is one."""
    _write(View(results), Page(folder, Path(__file__).parent / "templates"), page)


def _write(view: View, page: Page, path: Path) -> None:
    results = view.study
    warnings = list(results.warnings["message"])
    forwards = {source: view.days[f"from_{source}"].sum() for source in SOURCES}
    effects = tables.effect_sizes(view)
    page.write(
        "study.html",
        path,
        config=view.config,
        manifest=view.manifest,
        tickers=view.tickers,
        shown=list(view.latest),
        dates=sorted(view.days["date"].drop_duplicates().dt.strftime("%Y-%m-%d")),
        scored=int(view.overall["n"].iloc[0]),
        warnings=warnings[:_MOST_WARNINGS],
        warning_count=len(warnings),
        forwards={source: count for source, count in forwards.items() if count},
        quote_times=results.manifest["quote_times"],
        implied=bool(view.family("implied")),
        negative_prices={
            view.label(row.model): row.negative_prices
            for row in results.soundness.itertuples()
            if row.negative_prices
        },
        worst_groups=verdicts.worst_groups(view),
        error_figures=_errors(page, view),
        input_weight=verdicts.input_weight(effects.iloc[-1]),
        effects=tables.input_effects(page, effects),
        soundness=tables.soundness(page, view),
        coverage=tables.coverage(page, view),
        dropped=tables.dropped(page, view) if len(results.dropped) else "",
        glossary=tables.glossary(page, view),
        **_answer(page, view),
        **_strikes(page, view),
        **_history(page, view),
    )
