"""The need "horizon": the log-return to expiry, by the GARCH of the quote date."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from skewlab.estimation.horizon import histories, horizon_table, process_of
from skewlab.forecasts.evidence import Evidence
from skewlab.frames import DAY
from skewlab.models.base import Model
from skewlab.models.garch_process import Chain, Garch, Histogram

_TERM = [*DAY, "years"]
# The three models ask for the same histograms.
_known: WeakKeyDictionary[Evidence, dict[tuple, Histogram]] = WeakKeyDictionary()


def _histograms(terms: pd.DataFrame, evidence: Evidence) -> dict[tuple, Histogram]:
    days = terms[DAY].drop_duplicates().merge(evidence.moments[[*DAY, "days_per_year"]])
    fits = horizon_table(evidence.returns, days) if evidence.horizon is None else evidence.horizon
    days = days.merge(fits[[*DAY, *Garch._fields]])
    found, all_years, rows_of = {}, terms["years"].to_numpy(), terms.groupby(DAY).indices
    for day, history in histories(days, evidence.returns):
        chain = Chain(process_of(Garch(*(getattr(day, name) for name in Garch._fields)), history))
        years = all_years[rows_of[day.ticker, day.date]]
        exact = years * day.days_per_year
        whole = np.maximum(exact.round(), 1).astype(int)
        # The nearest whole number of days gives the shape, and the rest only stretches it.
        stretches = np.sqrt(exact / whole)
        for term, each, by in zip(years, chain.histograms(whole.tolist()), stretches, strict=True):
            found[day.ticker, day.date, term] = Histogram(each.scale * by, each.mass)
    return found


def inputs(targets: pd.DataFrame, evidence: Evidence, _model: Model) -> Sequence[np.ndarray]:
    """An array of each target's Histogram, or None where its day has no GARCH."""
    known, terms = _known.setdefault(evidence, {}), targets[_TERM].drop_duplicates()
    keys = list(terms.itertuples(index=False, name=None))
    if any(missing := [key not in known for key in keys]):
        known.update(_histograms(terms[missing], evidence))
    histograms = np.array([known.get(key) for key in keys], dtype=object)
    return [histograms[targets.groupby(_TERM, sort=False).ngroup().to_numpy()]]
