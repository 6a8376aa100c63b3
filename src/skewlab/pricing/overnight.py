"""What is known of the step from the quote date before to this one, without today's options."""

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY
from skewlab.cleaning.holdout import WEEK
from skewlab.frames import DAY_KEY
from skewlab.models.base import Array
from skewlab.pricing.context import PricingContext
from skewlab.pricing.curves import market
from skewlab.pricing.fit import cached_per_context, source_fits

_SPLIT = 0.2  # a jump in the log of the price that is this much more than the day's return


def splits(pairs: pd.DataFrame, jump: Array, returns: pd.DataFrame) -> Array:
    """New shares for each old one between `before` and `date`, or exactly 1.

    Returns allow for splits and chains do not, so a split is the part of a jump that they lack.
    """
    ratio, large = np.ones(len(pairs)), np.flatnonzero(np.abs(jump) > _SPLIT)
    if len(large):
        total = returns[DAY_KEY].assign(total=returns.groupby("ticker")["log_return"].cumsum())
        start, end = (
            pairs.iloc[large][["ticker", day]].set_axis(DAY_KEY, axis=1).merge(total, how="left")
            for day in ("before", "date")
        )
        earned = (end["total"] - start["total"]).to_numpy()
        split = np.abs(jump[large]) - np.abs(earned) > _SPLIT
        ratio[large[split]] = np.exp(earned - jump[large])[split]
    return ratio


@cached_per_context
def steps(targets: pd.DataFrame, context: PricingContext) -> pd.DataFrame:
    """A row for each slice of `targets`, in the order of `lenders`, under `next_day`.

    The slice that lends to it is that of `before`, in the columns `old_*`. `move` is the log-return
    of the forward to a fixed expiry, and `row` is the slice's first among `targets`.
    """
    keys, which = source_fits(targets, context)
    rows = np.unique(which, return_index=True)[1]
    new = targets.iloc[rows][[*SLICE_KEY, "years", "forward", "rate"]].reset_index(drop=True)
    old = keys[SLICE_KEY].merge(market(context).slices, how="left").add_prefix("old_")
    table = pd.concat([new, old.rename(columns={"old_date": "before"})], axis=1)
    later = (table["expiry"] - table["old_expiry"]).dt.days / 365
    jump = (np.log(table["forward"] / table["old_forward"]) - table["rate"] * later).to_numpy()
    split = splits(table, jump, context.returns)
    return table.assign(row=rows, split=split, move=jump + np.log(split))


def weekly_slope(
    days: pd.DataFrame, past: pd.DataFrame, prior: float, strength: float = 0.0
) -> Array:
    """For each of `days`, a regression's slope from the sums `xy` and `xx` in `past`.

    Only a ticker's steps that lie wholly within the week before the day count, which is all that
    any partition is sure to hold. The prior counts as much as an `xx` of `strength`.
    """
    past = past.groupby([*DAY_KEY, "before"], as_index=False)[["xy", "xx"]].sum()
    ahead = pd.DataFrame({"ahead": pd.to_timedelta(np.arange(1, WEEK.days), "D")})
    past = past.merge(ahead, how="cross")
    past["date"] = (past["date"] + past["ahead"]).astype(days["date"].dtype)
    sums = past[past["date"] - past["before"] <= WEEK].groupby(DAY_KEY, as_index=False)[
        ["xy", "xx"]
    ]
    found = days[DAY_KEY].merge(sums.sum(), how="left")
    slope = (found["xy"] + prior * strength) / (found["xx"] + strength)
    return slope.fillna(prior).to_numpy()
