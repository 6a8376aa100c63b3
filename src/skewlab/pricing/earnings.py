"""Implies an announcement's variance from the term structure, and removes it once it has passed."""

import numpy as np
import pandas as pd

from skewlab.estimation.earnings import EarningsCalendar
from skewlab.frames import DAY_KEY
from skewlab.models.base import Array
from skewlab.pricing.drift import term_structures
from skewlab.pricing.market import MarketSmiles

_PRIOR_WEIGHT = 1.0  # of past announcements; expiries of one and two months weigh about 18
_MAX_SHARE = 0.9  # of a slice's variance that announcements may make


def announcement_variances(
    market: MarketSmiles, moments: pd.DataFrame, calendar: EarningsCalendar
) -> pd.DataFrame:
    """Estimate the variance that the market puts on one announcement, for each of `market.slices`.

    At the money, total variance is a T + J n, for n announcements before expiry (Dubinsky and
    Johannes). A day's expiries give J by least squares. Where they cannot, as with a single expiry,
    the variance of past announcements is used.

    Returns
    -------
    A table of J as `variance`, whether it is mainly `implied`, the `share` of the slice's variance
    that its announcements make, and J as `capped` by the limit on that share.
    """
    slices = market.slices
    if not calendar:
        return pd.DataFrame(0.0, slices.index, ["variance", "implied", "share", "capped"])
    ahead, terms = calendar.before_expiry(slices, firm=True), term_structures(market, moments)
    x, y = ahead["count"][terms.index] / terms["time"], terms["variance"] / terms["time"]
    x -= x.groupby(terms["day"]).transform("mean")
    sums = terms[DAY_KEY].assign(xy=x * y, xx=x * x).groupby(DAY_KEY, as_index=False).sum()
    sums = slices[DAY_KEY].merge(sums, how="left").fillna({"xy": 0, "xx": 0})
    prior = ahead["jump_variance"].fillna(0)
    variance = ((sums["xy"] + _PRIOR_WEIGHT * prior) / (sums["xx"] + _PRIOR_WEIGHT)).clip(0)

    count, total = ahead["count"], slices["level"] ** 2 * slices["years"]
    share = (count * variance / total).clip(upper=_MAX_SHARE).fillna(0)
    capped = variance.where(count == 0, share * total / count)
    implied = sums["xx"] > _PRIOR_WEIGHT
    return pd.DataFrame(
        {"variance": variance, "implied": implied, "share": share, "capped": capped}
    )


def with_announcements(
    steps: pd.DataFrame, variances: pd.DataFrame, calendar: EarningsCalendar
) -> pd.DataFrame:
    """Add to overnight steps what announcements do to them, as seen on the date `before`.

    `announced` says that one came during the step. `old_share` is the share of announcements in
    the old slice's variance. `new_share` is the variance of those still ahead, over what the new
    slice would have at the old volatility.
    """
    if not calendar:
        return steps.assign(announced=False, old_share=0.0, new_share=0.0)
    old = variances.reindex(steps["old_number"]).set_axis(steps.index)
    seen = steps.assign(date=steps["before"])
    passed = calendar.before_expiry(seen.assign(expiry=steps["date"]), firm=True)["count"]
    ahead = calendar.before_expiry(seen, firm=True)["count"] - passed
    new_share = ahead * old["capped"] / (steps["old_level"] ** 2 * steps["years"])
    return steps.assign(
        announced=passed > 0, old_share=old["share"].fillna(0), new_share=new_share.fillna(0)
    )


def announcement_change(steps: pd.DataFrame, drift: Array | float = 0.0) -> Array:
    """Compute the change in log volatility that announcements add to the ordinary days' `drift`."""
    old_share, new_share = steps[["old_share", "new_share"]].to_numpy().T
    return np.log(1 - old_share + new_share * np.exp(-2 * drift)) / 2
