"""The need "fit": a model's parameters, from a fit that never saw the quote."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from skewlab.estimation.fits import WHOLE, strike_folds
from skewlab.forecasts.evidence import Evidence
from skewlab.market.contracts import SLICE
from skewlab.models.base import Array, Model

_FIT = [*SLICE, "fold"]
_Lenders = tuple[pd.DataFrame, np.ndarray]
# Every implied model asks for the same lenders.
_last_asked: WeakKeyDictionary[Evidence, tuple[pd.DataFrame, _Lenders]] = WeakKeyDictionary()


def day_before(slices: pd.DataFrame, evidence: Evidence) -> pd.DataFrame:
    """For each of `slices`, that of the quote date before: its expiry, or the nearest maturity."""
    earlier = evidence.quotes[[*SLICE, "years"]].drop_duplicates()
    earlier = earlier.rename(columns={"date": "before"}).set_index(["ticker", "before"])
    pairs = slices[[*SLICE, "years"]].merge(evidence.previous)
    pairs = pairs.merge(earlier.add_prefix("old_").reset_index())
    pairs = pairs.assign(
        other_expiry=pairs["expiry"] != pairs["old_expiry"],
        distance=((pairs["years"] - pairs["old_years"]).abs() * 365).round(),
        other_root=pairs["root"] != pairs["old_root"],
    ).sort_values(["other_expiry", "distance", "other_root", "old_years", "old_root"])
    chosen = slices[SLICE].merge(pairs.drop_duplicates(SLICE), how="left")
    return chosen[["ticker", "before", "old_expiry", "old_root"]].set_axis(SLICE, axis=1)


def _lenders(targets: pd.DataFrame, evidence: Evidence) -> _Lenders:
    """The keys of the fits that price `targets`, and which of them each target takes."""
    keys = targets[[*SLICE, "years"]].assign(fold=WHOLE)
    if evidence.holdout == "strikes":
        folds = evidence.quotes[[*SLICE, "strike"]].assign(fold=strike_folds(evidence.quotes))
        found = targets[[*SLICE, "strike"]].merge(folds.drop_duplicates(), how="left")
        keys["fold"] = found["fold"].fillna(WHOLE).astype(int).to_numpy()
    which, keys = keys.groupby(_FIT, sort=False).ngroup().to_numpy(), keys.drop_duplicates(_FIT)
    if evidence.holdout == "next_day":
        keys = day_before(keys, evidence).assign(fold=WHOLE)
    return keys[_FIT], which


def inputs(targets: pd.DataFrame, evidence: Evidence, model: Model) -> Sequence[Array]:
    if evidence not in _last_asked or _last_asked[evidence][0] is not targets:
        _last_asked[evidence] = targets, _lenders(targets, evidence)
    keys, which = _last_asked[evidence][1]
    found = keys.merge(evidence.fits[evidence.fits["model"] == model.name], on=_FIT, how="left")
    return [found[name].to_numpy()[which] for name in model.parameters]
