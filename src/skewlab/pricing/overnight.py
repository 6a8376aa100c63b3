"""Describes the step from the previous quote date to this one, without today's option prices.

An overnight step pairs one of today's slices with the earlier slice from which it is priced.
"""

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.cleaning.holdout import WEEK
from skewlab.frames import DAY_KEY
from skewlab.models.base import Array

_MIN_SPLIT = 0.2  # a jump in the log of the price that exceeds the day's return by this is a split
_OLD_KEY = ["ticker", "before", "old_expiry", "old_root"]


def previous_slices(
    slices: pd.DataFrame, quoted_slices: pd.DataFrame, previous_days: pd.DataFrame
) -> pd.DataFrame:
    """Find the key of the slice that precedes each of `slices`, among `quoted_slices`.

    It has the previous quote date and the same expiry, or else the nearest maturity. The key is
    null where there is no previous date.
    """
    earlier = quoted_slices[[*SLICE_KEY, "years"]].set_axis([*_OLD_KEY, "old_years"], axis=1)
    wanted = slices[SLICE_KEY].assign(row=np.arange(len(slices))).merge(previous_days)
    same = wanted.assign(old_expiry=wanted["expiry"], old_root=wanted["root"]).merge(earlier)
    pairs = wanted[~wanted["row"].isin(same["row"])].merge(earlier)
    pairs = pairs.assign(
        other_expiry=pairs["expiry"] != pairs["old_expiry"],
        distance=(pairs["expiry"] - pairs["date"] - (pairs["old_expiry"] - pairs["before"])).abs(),
        other_root=pairs["root"] != pairs["old_root"],
    ).sort_values(["other_expiry", "distance", "other_root", "old_years", "old_root"])
    chosen = pd.concat([same, pairs.drop_duplicates("row")]).set_index("row")
    return chosen[_OLD_KEY].reindex(range(len(slices))).set_axis(SLICE_KEY, axis=1)


def split_ratios(pairs: pd.DataFrame, jump: Array, returns: pd.DataFrame) -> Array:
    """Find the new shares for each old one between `before` and `date`: exactly 1 if no split.

    Returns are adjusted for splits and chains are not, so a split is the part of the `jump` in the
    chain's log price that the returns lack.
    """
    ratio, large = np.ones(len(pairs)), np.flatnonzero(np.abs(jump) > _MIN_SPLIT)
    if len(large):
        total = returns[DAY_KEY].assign(total=returns.groupby("ticker")["log_return"].cumsum())
        start, end = (
            pairs.iloc[large][["ticker", day]].set_axis(DAY_KEY, axis=1).merge(total, how="left")
            for day in ("before", "date")
        )
        earned = (end["total"] - start["total"]).to_numpy()
        is_split = np.abs(jump[large]) - np.abs(earned) > _MIN_SPLIT
        ratio[large[is_split]] = np.exp(earned - jump[large])[is_split]
    return ratio


def overnight_steps(
    slices: pd.DataFrame, old_slices: pd.DataFrame, returns: pd.DataFrame
) -> pd.DataFrame:
    """Put each of `slices` beside its row of `old_slices`, a selection of `MarketSmiles.slices`.

    The old slice's date is `before`, and its other columns start with `old_`. `split` is the split
    ratio, and `move` is the log-return of the forward to a fixed expiry.
    """
    old = old_slices.add_prefix("old_").rename(columns={"old_date": "before"})
    steps = pd.concat([slices[[*SLICE_KEY, "years", "forward", "rate"]], old], axis=1)
    extension = (steps["expiry"] - steps["old_expiry"]).dt.days / 365
    jump = (np.log(steps["forward"] / steps["old_forward"]) - steps["rate"] * extension).to_numpy()
    split = split_ratios(steps, jump, returns)
    return steps.assign(split=split, move=jump + np.log(split))


def past_week_slope(
    days: pd.DataFrame, past: pd.DataFrame, prior: float, prior_weight: float = 0.0
) -> Array:
    """Estimate a regression slope for each of `days`, from the sums `xy` and `xx` in `past`.

    Only the ticker's steps that lie wholly within the week before the day are used, because every
    partition holds those. The prior counts as much as an `xx` of `prior_weight`.
    """
    past = past.groupby([*DAY_KEY, "before"], as_index=False)[["xy", "xx"]].sum()
    lags = pd.DataFrame({"lag": pd.to_timedelta(np.arange(1, WEEK.days), "D")})
    past = past.merge(lags, how="cross")
    past["date"] = (past["date"] + past["lag"]).astype(days["date"].dtype)
    past = past[past["date"] - past["before"] <= WEEK]
    sums = past.groupby(DAY_KEY, as_index=False)[["xy", "xx"]].sum()
    sums = days[DAY_KEY].merge(sums, how="left")
    slope = (sums["xy"] + prior * prior_weight) / (sums["xx"] + prior_weight)
    return slope.fillna(prior).to_numpy()
