"""Say in sentences what the case study shows. The page and the terminal share them."""

from collections.abc import Iterator

import pandas as pd

from skewlab.case_study.tables import ALL_QUOTES, UNFLAGGED_QUOTES
from skewlab.formatting import format_count, format_fixed, format_list
from skewlab.report.study.view import View

ONE_DAY = "One day's quotes cannot show whether that would last."
ACROSS_TICKERS = "There are enough tickers to test that day's differences across them."
_MAX_NAMED_TICKERS = 6


def _mse(view: View, subset: str) -> pd.DataFrame:
    table = view.results.table("case_study_mse", [("quotes", "==", subset)])
    return table[table["n"] > 0].set_index("ticker")


def _winners(view: View, winners: pd.Series) -> str:
    """Complete a sentence that says which model was closest for which tickers."""
    clauses: list[str] = []
    for name, count in winners.value_counts().items():
        if len(winners) > _MAX_NAMED_TICKERS:
            tickers = f"{count:,} of {len(winners):,} tickers" if not clauses else f"{count:,}"
        else:
            tickers = format_list(winners.index[winners == name])
        verb = "" if clauses else " was closest to the market"
        clauses.append(f"{view.label(name)}{verb} for {tickers}")
    return ", ".join([*clauses[:-1], "and " * (len(clauses) > 1) + clauses[-1]])


def headline(view: View) -> str:
    """Say which model has the lowest MSE for each ticker."""
    return _winners(view, _mse(view, ALL_QUOTES)["winner"]) + "."


def _change(ratio: float) -> str:
    percent = 100 * abs(ratio - 1)
    size = "under 0.01" if percent < 0.01 else format_fixed(percent, 2 if percent < 0.1 else 1)
    return f"{size}% {'lower' if ratio < 1 else 'higher'}"


def _comparison(view: View, mse: pd.DataFrame, name: str) -> str:
    ratios, start = mse[name] / mse["bs"], f"The MSE of {view.label(name)} is"
    rival = f"than that of {view.label('bs')}"
    if len(ratios) > _MAX_NAMED_TICKERS:
        return (
            f"{start} lower {rival} for {(ratios < 1).sum():,} of {len(ratios):,} tickers. For the "
            f"median ticker it is {_change(ratios.median())}."
        )
    changes = (
        " ".join([_change(ratio), *[rival] * (at == 0), "for", ticker])
        for at, (ticker, ratio) in enumerate(ratios.items())
    )
    return f"{start} {format_list(changes)}."


def _flagged(view: View, mse: pd.DataFrame, flags: pd.Series) -> Iterator[str]:
    unflagged = _mse(view, UNFLAGGED_QUOTES)
    reasons = flags[flags != ""].value_counts()
    if not (count := reasons.sum()):
        return
    verb, them = ("is", "it") if count == 1 else ("are", "them")
    sentence = (
        f"{count:,} of the {format_count(mse['n'].sum(), 'quote')} {verb} flagged as suspect "
        f"({'; '.join(f'{reason}: {n:,}' for reason, n in reasons.items())})."
    )
    changed = unflagged["winner"][unflagged["winner"] != mse["winner"][unflagged.index]]
    if len(changed):
        named = changed if len(changed) <= _MAX_NAMED_TICKERS else unflagged["winner"]
        sentence += f" Without {them}, {_winners(view, named)}."
    elif len(unflagged):
        sentence += f" Without {them}, the closest model stays the same."
    yield sentence


def findings(view: View) -> Iterator[str]:
    """Yield how large the differences are, and what a reader must know to judge them."""
    mse, quotes = _mse(view, ALL_QUOTES), view.results.table("case_study")
    for name in view.case_models[1:]:
        sentence = _comparison(view, mse, name)
        if name == "gc3" and (negative := (quotes[name] < 0).sum()):
            sentence += f" It gives {format_count(negative, 'negative price')}."
        if name == "third_moment" and (mse[name] < mse["bs"]).any():
            sentence += (
                f" It raises every price, so it tends to gain where {view.label('bs')} is too low, "
                f"as it is for {(quotes['bs'] < quotes['market']).sum():,} of "
                f"{format_count(len(quotes), 'quote')}."
            )
        yield sentence
    yield from _flagged(view, mse, quotes["flag"])
    if len(ages := quotes["trade_age_days"].dropna()):
        yield (
            f"The market price of {format_count(len(ages), 'quote')} is the last trade. The oldest "
            f"trade was {format_count(int(ages.max()), 'day')} before the quote date."
        )
