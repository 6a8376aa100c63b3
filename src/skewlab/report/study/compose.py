"""Put a study's sentences, figures and tables on its page."""

from pathlib import Path
from typing import Any

from markupsafe import Markup

from skewlab.report.page import Page
from skewlab.report.study import history_figures, price_figures, tables, verdicts
from skewlab.report.study.results import Results, label
from skewlab.words import listed

_MOST_WARNINGS = 60
_MODELS_PER_TABLE = 4


def _answer(page: Page, results: Results) -> dict[str, Any]:
    groupings = ["ticker"] * results.pooled + ["moneyness", "maturity"]
    more_models = len(results.models) > len(results.opening_models)
    return {
        "headline": verdicts.headline(results),
        "mse": tables.mse_by_ticker(page, results),
        "wins": verdicts.ticker_wins(results) if results.pooled else "",
        "winner": verdicts.overall_winner(results) if more_models else "",
        "testability": verdicts.testability(results),
        "questions": verdicts.questions(results),
        "bias": verdicts.bias(results),
        "ranking_figure": page.figure(
            "ranking",
            price_figures.ranking(results),
            "Pricing error out of sample. Whiskers, given enough dates, are 95% intervals.",
        ),
        "ranking": tables.ranking(page, results),
        "rankings_by": [tables.ranking_by(page, results, by) for by in groupings],
    }


def _errors(page: Page, results: Results) -> list[Markup]:
    groups = {"errors": results.opening_models, "errors_implied": price_figures.ladder(results)}
    return [
        page.figure(
            name,
            price_figures.errors_by_group(results, models),
            f"Error by moneyness and maturity: {listed(map(label, models))}.",
        )
        for name, models in groups.items()
        if models
    ]


def _strikes(page: Page, results: Results) -> dict[str, Any]:
    figures = [
        page.figure(
            "prices",
            price_figures.prices_by_strike(results),
            "Prices by strike, and the same prices as Black-Scholes volatilities. The dotted line "
            "is the forward. A price below its lower bound has no volatility, and leaves a gap.",
        )
    ]
    if price_figures.ladder(results):
        caption = "The same slices under implied models, whose fits never saw these quotes."
        figures.append(page.figure("smiles", price_figures.fitted_smiles(results), caption))
    others = [name for name in results.models if name not in results.opening_models]
    groups = [results.opening_models] + [
        others[start : start + _MODELS_PER_TABLE]
        for start in range(0, len(others), _MODELS_PER_TABLE)
    ]
    by_ticker = {
        ticker: [
            tables.by_strike(page, ticker, quotes, names, str(number))
            for number, names in enumerate(groups, start=1)
        ]
        for ticker, quotes in results.latest.items()
    }
    return {"strike_figures": figures, "strike_tables": by_ticker}


def _history(page: Page, results: Results) -> dict[str, Any]:
    window = results.config["window"]
    intervals = results.records["checks"]["skewness_intervals"].values()
    context: dict[str, Any] = {
        "moments": tables.latest_moments(page, results),
        "skewed": sum(low > 0 or high < 0 for low, high in intervals),
        "measured": len(intervals),
        "distributions": page.figure(
            "returns",
            history_figures.distributions(results),
            f"The last {window} daily returns, against densities with the same moments. Where the "
            "Gram-Charlier curve is below zero, it is no density.",
        ),
        "through_time": page.figure(
            "moments",
            history_figures.moments_through_time(results),
            f"Volatility and skewness of the {window} returns that end on each day.",
        ),
        "skewness_gap": "",
    }
    skewness = history_figures.skewness_table(results)
    if len(skewness):
        context["skewness_gap"] = verdicts.skewness_gap(skewness)
        context["skewness_figure"] = page.figure(
            "skewness",
            history_figures.implied_against_historical(results, skewness),
            "Skewness implied by the slice nearest 30 days from expiry, and that of past returns.",
        )
    return context


def write_report(folder: Path, results: Results) -> None:
    page = Page(folder, Path(__file__).parent / "templates")
    warnings = [note for record in results.records.values() for note in record["notes"]]
    effects = tables.effect_sizes(results)
    page.write(
        "study.html",
        config=results.config,
        manifest=results.manifest,
        tickers=list(results.dates),
        shown=list(results.latest),
        dates=sorted({date for dates in results.dates.values() for date in dates}),
        scored=int(results.overall["n"].iloc[0]),
        warnings=warnings[:_MOST_WARNINGS],
        warning_count=len(warnings),
        forwards=results.records["panel"]["forwards"],
        quote_times=results.records["chains"]["quote_times"],
        implied=bool(results.family("implied")),
        negative_prices={
            label(name): count["negative_prices"]
            for name, count in results.records["diagnostics"]["models"].items()
            if count["negative_prices"]
        },
        worst_groups=verdicts.worst_groups(results),
        error_figures=_errors(page, results),
        input_weight=verdicts.input_weight(effects.iloc[-1]),
        effects=tables.input_effects(page, effects),
        soundness=tables.soundness(page, results),
        coverage=tables.coverage(page, results),
        dropped=tables.dropped(page, results) if len(results.dropped) else "",
        glossary=tables.glossary(page, results),
        **_answer(page, results),
        **_strikes(page, results),
        **_history(page, results),
    )
