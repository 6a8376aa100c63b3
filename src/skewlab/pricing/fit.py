"""The need "fit": a model's parameters, from a fit that never saw the quote."""

from collections.abc import Callable, Sequence
from functools import wraps
from threading import RLock
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.estimation.fits import FULL_SAMPLE, strike_folds
from skewlab.frames import unique_rows
from skewlab.models.base import Array, Model
from skewlab.pricing.context import PricingContext

_FIT = [*SLICE_KEY, "fold"]
_OLD = ["ticker", "before", "old_expiry", "old_root", "old_years"]
_one_at_a_time = RLock()
T = TypeVar("T")


def cached_per_context(
    find: Callable[[pd.DataFrame, PricingContext], T],
) -> Callable[[pd.DataFrame, PricingContext], T]:
    """Keep the answers while the context lives, as model after model asks the same question."""
    answers: WeakKeyDictionary[PricingContext, dict[int, tuple[pd.DataFrame, T]]] = (
        WeakKeyDictionary()
    )

    @wraps(find)
    def recall(targets: pd.DataFrame, context: PricingContext) -> T:
        with _one_at_a_time:
            known = answers.setdefault(context, {})
            if id(targets) not in known:
                # Holding the table keeps its id from being used again.
                known[id(targets)] = targets, find(targets, context)
            return known[id(targets)][1]

    return recall


@cached_per_context
def numbered(rows: pd.DataFrame, _context: PricingContext) -> tuple[pd.DataFrame, np.ndarray]:
    """The first row of each slice, in order of appearance, and which slice each row is of."""
    return unique_rows(rows, SLICE_KEY)


def day_before(slices: pd.DataFrame, context: PricingContext) -> pd.DataFrame:
    """For each of `slices`, that of the quote date before: its expiry, or the nearest maturity."""
    earlier = numbered(context.quotes, context)[0][[*SLICE_KEY, "years"]].set_axis(_OLD, axis=1)
    wanted = (
        slices[[*SLICE_KEY, "years"]].assign(place=np.arange(len(slices))).merge(context.previous)
    )
    same = wanted.assign(old_expiry=wanted["expiry"], old_root=wanted["root"]).merge(earlier)
    pairs = wanted[~wanted["place"].isin(same["place"])].merge(earlier)
    pairs = pairs.assign(
        other_expiry=pairs["expiry"] != pairs["old_expiry"],
        distance=((pairs["years"] - pairs["old_years"]).abs() * 365).round(),
        other_root=pairs["root"] != pairs["old_root"],
    ).sort_values(["other_expiry", "distance", "other_root", "old_years", "old_root"])
    chosen = pd.concat([same, pairs.drop_duplicates("place")]).set_index("place")
    return chosen[_OLD[:-1]].reindex(range(len(slices))).set_axis(SLICE_KEY, axis=1)


@cached_per_context
def source_fits(targets: pd.DataFrame, context: PricingContext) -> tuple[pd.DataFrame, np.ndarray]:
    """The keys of the fits that price `targets`, and which of them each target takes."""
    if context.holdout == "strikes":
        folds = context.quotes[[*SLICE_KEY, "strike"]].assign(fold=strike_folds(context.quotes))
        keys = targets[[*SLICE_KEY, "strike"]].merge(folds.drop_duplicates(), how="left")
        keys = keys[SLICE_KEY].assign(fold=keys["fold"].fillna(FULL_SAMPLE).astype(int))
        return unique_rows(keys)
    slices, which = numbered(targets, context)
    keys = day_before(slices, context) if context.holdout == "next_day" else slices[SLICE_KEY]
    return keys.assign(fold=FULL_SAMPLE), which


def inputs(targets: pd.DataFrame, context: PricingContext, model: Model) -> Sequence[Array]:
    keys, which = source_fits(targets, context)
    own = context.fits[[*_FIT, *model.parameters]][context.fits["model"] == model.name]
    found = keys.merge(own, on=_FIT, how="left")
    return [found[name].to_numpy()[which] for name in model.parameters]
