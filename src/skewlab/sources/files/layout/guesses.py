"""Guess the columns of an unrecognised table. Guesses are shown to the user, never applied."""

from difflib import SequenceMatcher
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from skewlab.sources.files.layout.matching import matching_columns
from skewlab.sources.files.layout.vocabulary import CHAIN_HEADERS, CLOSES_HEADERS, KINDS
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.cells import clean_cell, is_date, is_empty
from skewlab.sources.files.values.dates import parse_date_candidates
from skewlab.sources.files.values.numbers import parse_number_candidates

_ROWS, _COLUMNS = 1000, 40
_MAX_SPREAD = 0.3  # of the ask, for the median quote
_NAMES = ("ticker", "date", "expiry", "kind", "strike", "bid", "ask", "price", "spot")


def guess_settings(table: Table) -> dict[str, Any]:
    """Guess the config keys `columns` and `reading` from the values in the table."""
    columns = [i for i, header in enumerate(table.header) if header][:_COLUMNS]
    batch = next(table.batches(columns))
    cells = pd.DataFrame({i: map(clean_cell, batch.text(i)[:_ROWS].to_pylist()) for i in columns})
    cells = cells.mask(cells.map(is_empty)).dropna(axis="columns", how="all")
    dates = [i for i in cells if all(map(_is_day, cells[i].dropna().unique()))]
    dates.sort(
        key=lambda i: max(min(parse_date_candidates(it).values()) for it in cells[i].dropna())
    )
    numbers = cells.drop(columns=dates).map(_number, na_action="ignore").astype(float)
    numbers = numbers.dropna(axis="columns", how="all")
    known = {name: matching_columns(table.header, CHAIN_HEADERS[name]) for name in _NAMES}
    named = {name: found[0] for name, found in known.items() if found and found[0] in cells}
    is_series = len(dates) == 1 and cells[dates[0]].nunique() > len(cells) / 2
    if is_series and "strike" not in named:
        likeness = {i: _likeness(table.keys[i]) for i in numbers if (numbers[i] > 0).all()}
        closes = (
            {"close": table.header[max(likeness, key=likeness.__getitem__)]} if likeness else {}
        )
        return {"columns": closes} if closes else {}
    guessed, words = _chain(cells, numbers, dates, named)
    settings: dict[str, Any] = {
        "columns": {name: table.header[i] for name, i in guessed.items() if known[name] != [i]},
        "reading": {"values": {"kind": words}} if words else {},
    }
    return {name: value for name, value in settings.items() if value}


def _is_day(text: str) -> bool:
    return is_date(text) or (
        len(text) >= 8 and text.isdigit() and bool(parse_date_candidates(text))
    )


def _number(text: str) -> float:
    return next(iter(parse_number_candidates(text).values()), np.nan)


def _likeness(header: str) -> float:
    return max(SequenceMatcher(None, header, alias).ratio() for alias in CLOSES_HEADERS["close"])


def _chain(
    cells: pd.DataFrame, numbers: pd.DataFrame, dates: list[int], named: dict[str, int]
) -> tuple[dict[str, int], dict[str, str]]:
    names = dict(named)

    def free(columns: Any) -> list[int]:
        return [column for column in columns if column not in names.values()]

    def take(name: str, candidates: list[int]) -> None:
        if name not in names and candidates:
            names[name] = candidates[0]

    if len(dates) > 1:
        take("expiry", free(dates[::-1]))
    take("date", free(dates))
    texts = [column for column in cells if column not in numbers and column not in dates]
    take("kind", [i for i in free(texts) if cells[i].dropna().str.lower().isin(KINDS).all()])
    take("kind", [i for i in free([*texts, *numbers]) if cells[i].nunique() == 2])
    take("ticker", [i for i in free(texts) if cells[i].dropna().str.fullmatch(r"\^?[A-Z.]+").all()])
    days = [cells[names[n]] for n in ("ticker", "date") if n in names] or [np.zeros(len(cells))]
    varies = numbers.groupby(days).nunique().max() > 1
    moving = [column for column in numbers if varies[column]]
    # A strike is listed for both kinds and every expiry, so it repeats most.
    positive = [column for column in free(moving) if (numbers[column] > 0).all()]
    take("strike", sorted(positive, key=lambda i: (numbers[i].nunique(), -numbers[i].median())))
    if "strike" not in names or names["strike"] not in numbers:
        return names, {}
    strikes = numbers[names["strike"]]
    spreads = {
        (bid, ask): (1 - numbers[bid] / numbers[ask]).median()
        for bid, ask in permutations([i for i in moving if i != names["strike"]], 2)
        if not (numbers[bid] > numbers[ask]).any()
    }
    # A mid is nearer to each than they are to each other, but they stand side by side.
    pairs = [pair for pair, spread in spreads.items() if 0 < spread < _MAX_SPREAD]
    for bid, ask in sorted(pairs, key=lambda pair: (abs(pair[1] - pair[0]), spreads[pair]))[:1]:
        take("bid", [bid])
        take("ask", [ask])
    sides = cells[names["kind"]] if "kind" in names else np.zeros(len(cells))
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = numbers[moving].groupby(sides).apply(lambda side: side.corrwith(strikes))
    if "bid" not in names:
        take("price", sorted(free(moving), key=lambda i: -slopes[i].abs().fillna(0).sum()))
    near = (numbers.median() / strikes.median()).between(0.5, 2)
    take("spot", [i for i in free(numbers) if near[i] and not varies[i]])
    price = names.get("ask", names.get("price"))
    if "kind" not in names or price not in slopes or len(slopes) != 2:
        return names, {}
    # A call's price falls as the strike rises.
    words = dict(zip(slopes[price].sort_values().index, ("call", "put"), strict=True))
    return names, {word: kind for word, kind in words.items() if word.lower() not in KINDS}
