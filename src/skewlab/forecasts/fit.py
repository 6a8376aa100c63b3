"""The need "fit": a model's parameters, from a fit that never saw the quote."""

from collections.abc import Callable, Sequence
from functools import wraps
from threading import RLock
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from skewlab.estimation.fits import WHOLE, strike_folds
from skewlab.forecasts.evidence import Evidence
from skewlab.frames import distinct
from skewlab.market.contracts import SLICE
from skewlab.models.base import Array, Model

_FIT = [*SLICE, "fold"]
_OLD = ["ticker", "before", "old_expiry", "old_root", "old_years"]
_one_at_a_time = RLock()
T = TypeVar("T")


def remembered(
    find: Callable[[pd.DataFrame, Evidence], T],
) -> Callable[[pd.DataFrame, Evidence], T]:
    """Keep the answers while the evidence lives, as model after model asks the same question."""
    answers: WeakKeyDictionary[Evidence, dict[int, tuple[pd.DataFrame, T]]] = WeakKeyDictionary()

    @wraps(find)
    def recall(targets: pd.DataFrame, evidence: Evidence) -> T:
        with _one_at_a_time:
            known = answers.setdefault(evidence, {})
            if id(targets) not in known:
                # Holding the table keeps its id from being used again.
                known[id(targets)] = targets, find(targets, evidence)
            return known[id(targets)][1]

    return recall


@remembered
def numbered(rows: pd.DataFrame, _evidence: Evidence) -> tuple[pd.DataFrame, np.ndarray]:
    """The first row of each slice, in order of appearance, and which slice each row is of."""
    return distinct(rows, SLICE)


def day_before(slices: pd.DataFrame, evidence: Evidence) -> pd.DataFrame:
    """For each of `slices`, that of the quote date before: its expiry, or the nearest maturity."""
    earlier = numbered(evidence.quotes, evidence)[0][[*SLICE, "years"]].set_axis(_OLD, axis=1)
    wanted = slices[[*SLICE, "years"]].assign(place=np.arange(len(slices))).merge(evidence.previous)
    same = wanted.assign(old_expiry=wanted["expiry"], old_root=wanted["root"]).merge(earlier)
    pairs = wanted[~wanted["place"].isin(same["place"])].merge(earlier)
    pairs = pairs.assign(
        other_expiry=pairs["expiry"] != pairs["old_expiry"],
        distance=((pairs["years"] - pairs["old_years"]).abs() * 365).round(),
        other_root=pairs["root"] != pairs["old_root"],
    ).sort_values(["other_expiry", "distance", "other_root", "old_years", "old_root"])
    chosen = pd.concat([same, pairs.drop_duplicates("place")]).set_index("place")
    return chosen[_OLD[:-1]].reindex(range(len(slices))).set_axis(SLICE, axis=1)


@remembered
def lenders(targets: pd.DataFrame, evidence: Evidence) -> tuple[pd.DataFrame, np.ndarray]:
    """The keys of the fits that price `targets`, and which of them each target takes."""
    if evidence.holdout == "strikes":
        folds = evidence.quotes[[*SLICE, "strike"]].assign(fold=strike_folds(evidence.quotes))
        keys = targets[[*SLICE, "strike"]].merge(folds.drop_duplicates(), how="left")
        keys = keys[SLICE].assign(fold=keys["fold"].fillna(WHOLE).astype(int))
        return distinct(keys)
    slices, which = numbered(targets, evidence)
    keys = day_before(slices, evidence) if evidence.holdout == "next_day" else slices[SLICE]
    return keys.assign(fold=WHOLE), which


def inputs(targets: pd.DataFrame, evidence: Evidence, model: Model) -> Sequence[Array]:
    keys, which = lenders(targets, evidence)
    own = evidence.fits[[*_FIT, *model.parameters]][evidence.fits["model"] == model.name]
    found = keys.merge(own, on=_FIT, how="left")
    return [found[name].to_numpy()[which] for name in model.parameters]
