"""This module checks that spot, strikes and prices are in the same unit.

Put-call parity needs no model: call minus put falls by one for each unit of strike, and the strike
plus that difference is about the spot. With too few pairs, the only sign is an implausible implied
volatility.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import to_contracts
from skewlab.cleaning.parity import parity_pairs
from skewlab.models.inversion import black_volatility, price_bounds

# The values of a day's `scale`. They are stored in results, so they must not change.
SPOT_RESCALED, PRICES_RESCALED = "spot mended", "prices mended"
SPOT_MISMATCH, PRICE_MISMATCH, EXPIRY_MISMATCH, IMPLAUSIBLE_VOLATILITY = (
    "spot off",
    "prices off",
    "some off",
    "absurd",
)
UNUSABLE = (SPOT_MISMATCH, PRICE_MISMATCH, IMPLAUSIBLE_VOLATILITY)  # the whole day is

_SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 28, 30, 40, 50, 100])
_PENCE = 100
_PRICE_UNITS = (0.01, 100, 1000, 10_000)  # pence against pounds, and usual contract sizes
_MIN_AGREEMENT = 0.8  # of a day's pairs


class ScaleCheck(NamedTuple):
    """The result of `check_scales`."""

    rows: pd.DataFrame  # rescaled, and with `off_scale`
    days: pd.DataFrame  # `scale, factor`, and `gap, gap_years` between parity and the spot


def _beyond_carry(ratio: pd.Series, years: pd.Series) -> pd.Series:
    """Test whether a ratio is further from 1 than dividends and borrowing fees can explain."""
    return np.log(ratio.clip(lower=1e-9)).abs() > np.log(1.2) + 0.15 * years


def _price_units(pairs: pd.DataFrame) -> pd.Series:
    """Return the ratio of the prices' unit to the strikes', for days where it is clearly not 1."""
    steps = pairs.assign(lead=pairs["put"] - pairs["call"]).groupby("slice")[["lead", "strike"]]
    steps = steps.diff().dropna()
    unit = steps["lead"] / steps["strike"] / pairs["discount"][steps.index]
    days = pd.DataFrame({"unit": unit, "odd": ~unit.between(0.5, 2)}).groupby(pairs["day"])
    by_day = days.agg(unit=("unit", "median"), odd=("odd", "mean"), n=("odd", "size"))
    odd = (by_day["odd"] >= _MIN_AGREEMENT) & (by_day["n"] >= 2) & ~by_day["unit"].between(0.5, 2)
    return by_day["unit"][odd]


def _known_unit(units: pd.Series, rows: pd.DataFrame) -> pd.Series:
    known = pd.Series(np.nan, units.index)
    sizes = rows["contract_size"].groupby(rows["day"]).median().reindex(units.index)
    for usual in (*_PRICE_UNITS, sizes):
        known = known.mask((units / usual - 1).abs() < 0.1, usual)
    return known.dropna()


def _forward_ratios(rows: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Return each slice's forward, from parity or the source, over spot grown at the rate."""
    slices = rows.groupby("slice")[["day", "years", "discount", "spot", "forward"]].median()
    implied = pairs.groupby("slice")["implied"].agg(["median", "size"]).reindex(slices.index)
    parity, stated = implied["median"].where(implied["size"] >= 3), slices["forward"]
    ratio = parity.fillna(stated) * slices["discount"] / slices["spot"]
    off = _beyond_carry(ratio, slices["years"])
    return slices.assign(
        ratio=ratio,
        by_parity=parity.notna(),
        off=off,
        # A source's forward may lie far from the spot, as a commodity's does.
        odd=_beyond_carry(parity / stated, 0 * stated).where(stated.notna(), off),
    )


def _split_factors(
    nearest: pd.DataFrame, pairs: pd.DataFrame, has_chain_spot: pd.Series
) -> pd.Series:
    """Return, by day, the common split ratio that reconciles the spot with nearly every pair."""
    ratios = np.concatenate([_SPLIT_RATIOS, 1 / _SPLIT_RATIOS])
    misses = np.abs(nearest["ratio"].to_numpy()[:, None] / ratios - 1)
    factor = pd.Series(ratios[misses.argmin(axis=1)], nearest.index)
    certain = misses.min(axis=1) < 0.01 + 0.06 * nearest["years"]
    # Against a chain's own spot, it may be the quotes that date from before the split.
    certain &= ~has_chain_spot[nearest.index] | factor.isin([_PENCE, 1 / _PENCE])
    level = pairs["implied"] * pairs["discount"] / pairs["spot"] / pairs["day"].map(factor)
    against = _beyond_carry(level, pairs["years"]).groupby(pairs["day"]).mean()
    return factor[certain & ~(against.reindex(nearest.index) > 1 - _MIN_AGREEMENT)]


def _implausible_days(rows: pd.DataFrame, historical_by_day: pd.Series) -> pd.Index:
    """Return the days whose at-the-money implied volatility is far from the historical one."""
    forward = rows["forward"].fillna(rows["spot"] / rows["discount"])
    rows = rows.assign(forward=forward, distance=np.log(rows["strike"] / forward).abs())
    near = rows.sort_values("distance", kind="stable").groupby("slice").head(3)
    contracts, quote = to_contracts(near), near["quote"].to_numpy()
    volatility, historical = black_volatility(contracts, quote), near["day"].map(historical_by_day)
    lower, upper = price_bounds(contracts)
    implausible = (
        (volatility > np.maximum(5 * historical, 1))
        | (volatility < np.minimum(historical / 5, 0.03))
        | (quote >= upper)
        | ((quote < lower - 0.15 * near["forward"]) | (quote < lower / 100))
    )
    share = implausible.groupby(near["day"]).mean()
    return share.index[share > 0.5]


def check_scales(rows: pd.DataFrame, days: pd.DataFrame) -> ScaleCheck:
    """Rescale prices or spots that are off by a known factor, and mark other mismatches."""
    by_day = pd.DataFrame({"scale": "", "factor": np.nan}, days.index)

    def record(status: str, factors: pd.Series) -> None:
        by_day.loc[factors.index, "scale"], by_day.loc[factors.index, "factor"] = status, factors

    pairs = parity_pairs(rows)
    if len(units := _price_units(pairs)):
        record(PRICE_MISMATCH, units)
        record(PRICES_RESCALED, known := _known_unit(units, rows))
        unit = rows["day"].map(known).fillna(1)
        rows = rows.assign(
            **{name: rows[name] / unit for name in ("bid", "ask", "spread", "quote")}
        )
        pairs = parity_pairs(rows)

    checked = days["carried"] & (by_day["scale"] != PRICE_MISMATCH)
    slices = _forward_ratios(rows, pairs)
    slices = slices[slices["day"].map(checked).astype(bool) & slices["ratio"].notna()]
    nearest = slices.drop_duplicates("day").set_index("day")
    mismatched = nearest[nearest["off"] & (slices.groupby("day")["off"].mean() > 0.5)]
    record(EXPIRY_MISMATCH, slices[slices["odd"]].groupby("day")["ratio"].first())
    record(SPOT_MISMATCH, mismatched["ratio"])
    record(SPOT_RESCALED, splits := _split_factors(mismatched, pairs, days["spot"].notna()))
    if len(splits):
        rows = rows.assign(spot=rows["spot"] * rows["day"].map(splits).fillna(1))
        slices = _forward_ratios(rows[rows["slice"].isin(slices.index)], pairs)

    unpaired = checked & ~days.index.isin(slices["day"][slices["by_parity"]])
    implausible = _implausible_days(rows[unpaired.to_numpy()[rows["day"]]], days["volatility"])
    record(
        IMPLAUSIBLE_VOLATILITY,
        pd.Series(np.nan, implausible.difference(mismatched.index.difference(splits.index))),
    )

    refused = by_day["scale"].isin(UNUSABLE).to_numpy()[rows["day"]]
    rows = rows.assign(off_scale=refused | rows["slice"].isin(slices.index[slices["odd"]]))
    first = slices[slices["by_parity"] & ~slices["off"]].drop_duplicates("day").set_index("day")
    return ScaleCheck(rows, by_day.assign(gap=np.log(first["ratio"]), gap_years=first["years"]))
