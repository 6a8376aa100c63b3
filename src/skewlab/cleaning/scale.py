"""Whether spot, strikes and prices are in one unit.

Parity needs no model: call less put falls by one for each unit of strike, and the strike plus that
difference is the spot. Where there are too few pairs, an absurd volatility is the only sign.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.cleaning.forwards import parity_pairs
from skewlab.models.inversion import black_volatility, price_bounds

# What a day's summary can say in `scale`, where `factor` is the ratio that was found.
SPOT_MENDED, PRICES_MENDED = "spot mended", "prices mended"
SPOT_OFF, PRICES_OFF, SOME_OFF, ABSURD = "spot off", "prices off", "some off", "absurd"

_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 28, 30, 40, 50, 100])
_PENCE = 100
_PRICE_UNITS = (0.01, 100, 1000, 10_000)  # pence against pounds, and usual contract sizes
_AGREED = 0.8  # of a day's pairs


class Scales(NamedTuple):
    rows: pd.DataFrame  # mended, and with `off_scale`
    days: pd.DataFrame  # `scale, factor`, and `gap, gap_years` between parity and the spot


def _too_far(ratio: pd.Series, years: pd.Series) -> pd.Series:
    """Dividends and the cost of borrowing explain 15% a year."""
    return np.log(ratio.clip(lower=1e-9)).abs() > np.log(1.2) + 0.15 * years


def _price_units(pairs: pd.DataFrame) -> pd.Series:
    """By day, the prices' unit in that of the strikes, where it is plainly not 1."""
    steps = pairs.assign(lead=pairs["put"] - pairs["call"]).groupby("slice")[["lead", "strike"]]
    steps = steps.diff().dropna()
    unit = steps["lead"] / steps["strike"] / pairs["discount"][steps.index]
    days = pd.DataFrame({"unit": unit, "odd": ~unit.between(0.5, 2)}).groupby(pairs["day"])
    found = days.agg(unit=("unit", "median"), odd=("odd", "mean"), n=("odd", "size"))
    odd = (found["odd"] >= _AGREED) & (found["n"] >= 2) & ~found["unit"].between(0.5, 2)
    return found["unit"][odd]


def _known_unit(units: pd.Series, rows: pd.DataFrame) -> pd.Series:
    known = pd.Series(np.nan, units.index)
    sizes = rows["contract_size"].groupby(rows["day"]).median().reindex(units.index)
    for usual in (*_PRICE_UNITS, sizes):
        known = known.mask((units / usual - 1).abs() < 0.1, usual)
    return known.dropna()


def _levels(rows: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """By slice: its forward over the carried spot, from parity or else the source."""
    slices = rows.groupby("slice")[["day", "years", "discount", "spot", "forward"]].median()
    votes = pairs.groupby("slice")["implied"].agg(["median", "size"]).reindex(slices.index)
    parity, stated = votes["median"].where(votes["size"] >= 3), slices["forward"]
    ratio = parity.fillna(stated) * slices["discount"] / slices["spot"]
    off = _too_far(ratio, slices["years"])
    return slices.assign(
        ratio=ratio,
        by_parity=parity.notna(),
        off=off,
        # A source's forward may lie far from the spot, as a commodity's does.
        odd=_too_far(parity / stated, 0 * stated).where(stated.notna(), off),
    )


def _splits(nearest: pd.DataFrame, pairs: pd.DataFrame, own_spot: pd.Series) -> pd.Series:
    """By day, the usual ratio that brings the spot into line with nearly every pair."""
    ratios = np.concatenate([_SPLITS, 1 / _SPLITS])
    misses = np.abs(nearest["ratio"].to_numpy()[:, None] / ratios - 1)
    factor = pd.Series(ratios[misses.argmin(axis=1)], nearest.index)
    certain = misses.min(axis=1) < 0.01 + 0.06 * nearest["years"]
    # Against a chain's own spot, it may be the quotes that date from before the split.
    certain &= ~own_spot[nearest.index] | factor.isin([_PENCE, 1 / _PENCE])
    level = pairs["implied"] * pairs["discount"] / pairs["spot"] / pairs["day"].map(factor)
    against = _too_far(level, pairs["years"]).groupby(pairs["day"]).mean()
    return factor[certain & ~(against.reindex(nearest.index) > 1 - _AGREED)]


def _absurd_days(rows: pd.DataFrame, usual: pd.Series) -> pd.Index:
    """Days whose quotes nearest the money mostly imply a volatility far from the closes' own."""
    forward = rows["forward"].fillna(rows["spot"] / rows["discount"])
    rows = rows.assign(forward=forward, distance=np.log(rows["strike"] / forward).abs())
    near = rows.sort_values("distance", kind="stable").groupby("slice").head(3)
    contracts, quote = to_contracts(near), near["quote"].to_numpy()
    volatility, own = black_volatility(contracts, quote), near["day"].map(usual)
    lower, upper = price_bounds(contracts)
    absurd = (
        (volatility > np.maximum(5 * own, 1))
        | (volatility < np.minimum(own / 5, 0.03))
        | (quote >= upper)
        | ((quote < lower - 0.15 * near["forward"]) | (quote < lower / 100))
    )
    share = absurd.groupby(near["day"]).mean()
    return share.index[share > 0.5]


def check_scales(rows: pd.DataFrame, days: pd.DataFrame) -> Scales:
    found = pd.DataFrame({"scale": "", "factor": np.nan}, days.index)

    def note(finding: str, factors: pd.Series) -> None:
        found.loc[factors.index, "scale"], found.loc[factors.index, "factor"] = finding, factors

    pairs = parity_pairs(rows)
    if len(units := _price_units(pairs)):
        note(PRICES_OFF, units)
        note(PRICES_MENDED, known := _known_unit(units, rows))
        unit = rows["day"].map(known).fillna(1)
        rows = rows.assign(
            **{name: rows[name] / unit for name in ("bid", "ask", "spread", "quote")}
        )
        pairs = parity_pairs(rows)

    checked = days["carried"] & (found["scale"] != PRICES_OFF)
    slices = _levels(rows, pairs)
    slices = slices[slices["day"].map(checked).astype(bool) & slices["ratio"].notna()]
    nearest = slices.drop_duplicates("day").set_index("day")
    apart = nearest[nearest["off"] & (slices.groupby("day")["off"].mean() > 0.5)]
    note(SOME_OFF, slices[slices["odd"]].groupby("day")["ratio"].first())
    note(SPOT_OFF, apart["ratio"])
    note(SPOT_MENDED, splits := _splits(apart, pairs, days["spot"].notna()))
    if len(splits):
        rows = rows.assign(spot=rows["spot"] * rows["day"].map(splits).fillna(1))
        slices = _levels(rows[rows["slice"].isin(slices.index)], pairs)

    unpaired = checked & ~days.index.isin(slices["day"][slices["by_parity"]])
    absurd = _absurd_days(rows[unpaired.to_numpy()[rows["day"]]], days["volatility"])
    note(ABSURD, pd.Series(np.nan, absurd.difference(apart.index.difference(splits.index))))

    refused = found["scale"].isin([PRICES_OFF, SPOT_OFF, ABSURD]).to_numpy()[rows["day"]]
    rows = rows.assign(off_scale=refused | rows["slice"].isin(slices.index[slices["odd"]]))
    first = slices[slices["by_parity"] & ~slices["off"]].drop_duplicates("day").set_index("day")
    return Scales(rows, found.assign(gap=np.log(first["ratio"]), gap_years=first["years"]))
