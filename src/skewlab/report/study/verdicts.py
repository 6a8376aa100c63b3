"""The report's answers, in sentences computed from the results."""

import numpy as np
import pandas as pd

from skewlab.evaluation.comparison import FEWEST_DATES, LEVEL
from skewlab.evaluation.scores import POOLED
from skewlab.report.study.view import View
from skewlab.words import counted, listed, percent, significant

_SLIGHT = 0.05  # a gain in RMSE below this share is called slight


def _error(view: View, name: str) -> str:
    return significant(view.errors[name]) + (" bp" if view.pooled else "")


def _gap(view: View, name: str, against: str) -> float:
    mine, theirs = view.errors[name], view.errors[against]
    return float(mine / theirs - 1) if theirs else float(np.inf if mine else 0)


def _relative(gap: float) -> str:
    if gap == 0:
        return "the same as"
    if gap >= 1:
        return f"{significant(gap + 1)} times"
    size = "less than 0.1%" if abs(gap) < 0.0005 else percent(abs(gap))
    return f"{size} {'below' if gap < 0 else 'above'}"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def headline(view: View) -> str:
    names = sorted(view.opening_models, key=view.errors.__getitem__)
    best = names[0]
    unit = "basis points of spot" if view.pooled else "price units"
    measure = f"root-mean-square error, in {unit},"
    if len(names) == 1:
        return (
            f"{view.label(best)} is the only model scored: its {measure} is {_error(view, best)}."
        )
    papers = names == sorted(view.family("published"), key=view.errors.__getitem__)
    field = "the papers' models" if papers else listed(map(view.label, view.opening_models))
    rivals = listed(
        f"{_relative(_gap(view, best, name))} that of {view.label(name)} ({_error(view, name)})"
        for name in names[1:]
    )
    sentence = (
        f"Of {field}, {view.label(best)} is closest to the market: its {measure} is "
        f"{_error(view, best)}, {rivals}."
    )
    p_value = view.p_value(best, names[1])
    if p_value is not None and p_value >= LEVEL:
        sentence += f" Its lead over {view.label(names[1])} could be chance ({_p(p_value)})."
    return sentence


def ticker_wins(view: View) -> str:
    scores = view.scores[(view.scores["ticker"] != POOLED) & (view.scores["n"] > 0)]
    scores = scores[scores["model"].isin(view.opening_models)]
    wins = scores.loc[scores.groupby("ticker")["mse"].idxmin(), "model"].value_counts()
    return (
        f"Of {counted(wins.sum(), 'ticker')}, "
        + listed(f"{view.label(name)} is closest for {count}" for name, count in wins.items())
        + "."
    )


def overall_winner(view: View) -> str:
    best = view.errors.idxmin()
    sentence = (
        f"Of all {len(view.models)} models, {view.label(best)} is closest ({_error(view, best)})"
    )
    if best != "bs" and "bs" in view.models:
        sentence += f", {_relative(_gap(view, best, 'bs'))} {view.label('bs')}"
    return sentence + "."


def testability(view: View) -> str:
    if len(view.models) == 1:
        return "With one model there is nothing to test."
    dates = int(view.overall["dates"].iloc[0])
    if dates < FEWEST_DATES:
        return (
            f"With {counted(dates, 'scored quote date')} no test is possible, as a test needs "
            f"{FEWEST_DATES}. The differences here may be chance."
        )
    kept = view.confidence_set
    sentence = (
        f"Over {dates:,} quote dates, the {1 - LEVEL:.0%} model confidence set holds "
        f"{listed(map(view.label, kept), most=12)}."
    )
    best_rejected = view.errors.drop(kept).min()
    erratic = [name for name in kept if view.errors[name] > best_rejected]
    if erratic:
        named = listed((f"{view.label(name)} ({_error(view, name)})" for name in erratic), most=12)
        sentence += (
            f" It rejects a model that is closer than {named}: errors that vary much from day to "
            "day are harder to show worse."
        )
    return sentence


def _comparison(view: View, name: str, against: str) -> tuple[str, str]:
    """A verdict on whether `name` beats `against`, and the evidence."""
    gap, p_value = _gap(view, name, against), view.p_value(name, against)
    evidence = (
        f"The error of {view.label(name)} is {_relative(gap)} that of {view.label(against)} "
        f"({_error(view, name)} against {_error(view, against)}"
        + ("" if p_value is None else f"; {_p(p_value)}")
        + ")."
    )
    if gap >= 0:
        return "No.", evidence
    slight = -gap < _SLIGHT
    if p_value is None:
        return f"{'Slightly' if slight else 'Yes'} in this sample, but untested.", evidence
    if p_value >= LEVEL:
        return "Not by more than chance.", evidence
    # The test weighs days equally and the RMSE weighs quotes, so they can point different ways.
    tests = view.tests.set_index(["ticker", "model", "against"])
    if tests.loc[(view.scope, name, against), "statistic"] > 0:
        return "Unclear: on the average day it is worse.", evidence
    return ("Slightly." if slight else "Yes."), evidence


def questions(view: View) -> list[tuple[str, str, str]]:
    """Question, verdict and evidence, for each question that the study's models can answer."""
    asked = {
        "Does skewness from history help, used as published?": ("gc3", "bs"),
        "Does skewness from history help, scaled to the option's horizon?": ("gc3_scaled", "bs"),
        "Does implied skewness help?": ("gc3_implied", "bs_implied"),
        "Does implied kurtosis help further?": ("gc4_implied", "gc3_implied"),
        "Does the third-moment term help, with volatility from history?": ("third_moment", "bs"),
        "Does it help once volatility is fitted for both?": ("third_moment_implied", "bs_implied"),
    }
    return [
        (question, *_comparison(view, *pair))
        for question, pair in asked.items()
        if set(pair) <= set(view.models)
    ]


def bias(view: View) -> str:
    """A model that only adds to every price wins whenever Black-Scholes is too low."""
    if "bs" not in view.models:
        return ""
    row = view.overall.loc["bs"]
    return (
        f"On average {view.label('bs')} is {significant(abs(row['bias']))} "
        f"{'below' if row['bias'] < 0 else 'above'} the market price, and its mean absolute error "
        f"is {significant(row['mae'])}."
    )


def worst_groups(view: View) -> str:
    name = view.opening_models[0]
    own = view.ranking[view.ranking["model"] == name]
    worst = own.loc[own.groupby("by")["rmse_bp"].idxmax()].set_index("by")
    return (
        f"{view.label(name)} misses most where strike / forward is {worst['group']['moneyness']} "
        f"({significant(worst['rmse_bp']['moneyness'])} bp of spot), and at "
        f"{worst['group']['maturity']} days to expiry "
        f"({significant(worst['rmse_bp']['maturity'])} bp)."
    )


def skewness_gap(skewness: pd.DataFrame) -> str:
    return (
        f"The implied skewness has a median of {significant(skewness['implied'].median(), 2)} and "
        f"is negative on {(skewness['implied'] < 0).sum():,} of {len(skewness):,} ticker-days. "
        f"That of past daily returns has a median of {significant(skewness['daily'].median(), 2)}, "
        f"which is {significant(skewness['scaled'].median(), 2)} at the same horizon."
    )


def input_weight(effects: pd.Series) -> str:
    forward, exercise, gc3, third = (
        significant(effects[key], 2) for key in ("forward", "early_exercise", "gc3", "third_moment")
    )
    return (
        f"In basis points of spot (root mean square), the forward moves a price by {forward} from "
        f"the papers' no-dividend one, and removing early exercise moves it by {exercise}. "
        f"GC-3 differs from Black-Scholes by {gc3}, and Third-moment BS by {third}."
    )
