"""The need "horizon": the log-return to expiry, by the GARCH of the quote date."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from skewlab.estimation.horizon import fit_daily_garch, histories, process_of
from skewlab.frames import DAY_KEY
from skewlab.models.base import Model
from skewlab.models.garch_process import GarchParameters, ReturnHistogram, VarianceChain
from skewlab.pricing.context import PricingContext

_TERM = [*DAY_KEY, "years"]
# The three models ask for the same histograms.
_known: WeakKeyDictionary[PricingContext, dict[tuple, ReturnHistogram]] = WeakKeyDictionary()


def _histograms(terms: pd.DataFrame, context: PricingContext) -> dict[tuple, ReturnHistogram]:
    days = terms[DAY_KEY].drop_duplicates().merge(context.moments[[*DAY_KEY, "days_per_year"]])
    fits = fit_daily_garch(context.returns, days) if context.horizon is None else context.horizon
    days = days.merge(fits[[*DAY_KEY, *GarchParameters._fields]])
    found, all_years, rows_of = {}, terms["years"].to_numpy(), terms.groupby(DAY_KEY).indices
    for day, history in histories(days, context.returns):
        chain = VarianceChain(
            process_of(
                GarchParameters(*(getattr(day, name) for name in GarchParameters._fields)), history
            )
        )
        years = all_years[rows_of[day.ticker, day.date]]
        exact = years * day.days_per_year
        whole = np.maximum(exact.round(), 1).astype(int)
        # The nearest whole number of days gives the shape, and the rest only stretches it.
        stretches = np.sqrt(exact / whole)
        for term, each, by in zip(years, chain.histograms(whole.tolist()), stretches, strict=True):
            found[day.ticker, day.date, term] = ReturnHistogram(each.scale * by, each.mass)
    return found


def inputs(targets: pd.DataFrame, context: PricingContext, _model: Model) -> Sequence[np.ndarray]:
    """An array of each target's Histogram, or None where its day has no GARCH."""
    known, terms = _known.setdefault(context, {}), targets[_TERM].drop_duplicates()
    keys = list(terms.itertuples(index=False, name=None))
    if any(missing := [key not in known for key in keys]):
        known.update(_histograms(terms[missing], context))
    histograms = np.array([known.get(key) for key in keys], dtype=object)
    return [histograms[targets.groupby(_TERM, sort=False).ngroup().to_numpy()]]
