"""This module gives each slice a forward price, from the best source that it has."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewlab.cleaning.carry import carried_basis
from skewlab.cleaning.parity import MIN_PAIRS, near_money_pairs, parity_forwards
from skewlab.cleaning.slice_dividends import dividend_mismatches, refuted_dividends, slice_dividends
from skewlab.models.cash_dividends import Dividends

FORWARD_SOURCES = ("source", "parity", "carry", "yield", "dividends", "spot")


class Slices(NamedTuple):
    """A table with a row for each slice, and the cash dividends within each one's life."""

    table: pd.DataFrame
    dividends: Dividends


def _without(dividends: Dividends, slices: pd.Series) -> Dividends:
    return Dividends(*(field * ~slices.to_numpy()[:, None] for field in dividends))


def _slice_terms(rows: pd.DataFrame, usable: pd.Series) -> pd.DataFrame:
    shared = rows[["slice", "day", "days", "years", "rate", "discount", "american"]]
    slices = shared.drop_duplicates("slice").set_index("slice")
    levels = rows[["slice", "spot", "forward"]]
    levels = levels[usable | ~usable.groupby(rows["slice"]).transform("any")]
    slices = slices.join(levels.groupby("slice").median()).rename(columns={"forward": "stated"})
    return slices.assign(future=slices["spot"] == slices["stated"])


def _with_priors(slices: pd.DataFrame, days: pd.DataFrame, setting: str) -> pd.DataFrame:
    """Add `prior`, the forward that needs no option quote, and its `prior_source`.

    `expected` is the same, but allows for known dividends even under `forward: spot`.
    """
    grown = slices["spot"] / slices["discount"]
    dividend_yield = days["dividend_yield"].to_numpy()[slices["day"]]
    pays = days["ex_days"].map(len).to_numpy()[slices["day"]] > 0
    by_yield = grown * np.exp(-dividend_yield * slices["years"])
    ex_dividends = grown - slices["dividends"] / slices["discount"]
    by_dividends = ex_dividends.where((pays | (setting == "dividends")) & (setting != "spot"))
    return slices.assign(
        expected=by_yield.fillna(ex_dividends).fillna(grown),
        prior=by_yield.fillna(by_dividends).fillna(grown),
        prior_source=np.select(
            [by_yield.notna(), by_dividends.notna()], ["yield", "dividends"], "spot"
        ),
    )


def describe_slices(
    rows: pd.DataFrame, usable: pd.Series, days: pd.DataFrame, setting: str
) -> Slices:
    """Collect the terms and dividends of each slice: one ticker, date, expiry and root.

    Its `prior` is the forward that needs no option quote. `rows` number their slices from 0, and
    `setting` is the config's `forward`.
    """
    slices = _slice_terms(rows, usable)
    paid, dividends = slice_dividends(slices, days)
    return Slices(_with_priors(slices.assign(dividends=paid), days, setting), dividends)


def with_parity(described: Slices, rows: pd.DataFrame, setting: str) -> Slices:
    """Add the forwards from put-call parity, where `setting` needs them.

    Only the usable `rows` count. Dividends that they contradict are set to zero.
    """
    slices, dividends = described
    needed = (setting == "parity") | ((setting == "auto") & slices["stated"].isna())
    pairs = near_money_pairs(rows[needed.to_numpy()[rows["slice"]]])
    dividends = _without(dividends, refuted_dividends(slices, pairs))
    return Slices(slices.join(parity_forwards(pairs, dividends)), dividends)


def _from_few_pairs(slices: pd.DataFrame, prior: pd.Series) -> pd.Series:
    """Take the point between one or two pairs that is nearest `prior`, if it is plausible."""
    nearest = prior.clip(slices["parity_min"], slices["parity_max"]).where(slices["pairs"] > 0)
    return nearest.where((nearest / prior - 1).abs() <= 0.01 + 0.10 * slices["years"])


def _quoted_forwards(slices: pd.DataFrame, setting: str) -> pd.Series:
    """Return the forwards that other slices can rely on: few pairs count only if no more exist."""
    firm = slices["parity"].where(slices["pairs"] >= MIN_PAIRS)
    firm = slices["stated"].fillna(firm) if setting == "auto" else firm
    has_firm = firm.notna().groupby(slices["day"]).transform("any")
    return firm.where(has_firm, _from_few_pairs(slices, slices["prior"]))


def choose_forwards(
    measured: Slices, as_given: pd.DataFrame, days: pd.DataFrame, setting: str
) -> Slices:
    """Give each slice the first available of `FORWARD_SOURCES` that `setting` allows.

    The table has `forward, forward_source, doubtful`. Earlier days inform a slice through
    `as_given`, the slices before any spot was corrected, so that nothing reaches further back than
    one week.

    `source` is the forward that the data state. `carry` is the prior, adjusted by the quoted
    forwards of other slices. `doubtful` marks a forward that disagrees with the dividends.
    """
    slices, dividends = measured
    forward, source = slices["prior"], slices["prior_source"]
    if setting in ("auto", "parity"):
        quoted = _quoted_forwards(slices, setting)
        offered = np.log(_quoted_forwards(as_given, setting) / as_given["prior"])
        carried = forward * np.exp(carried_basis(slices, np.log(quoted / forward), offered, days))
        forward = carried.fillna(forward)
        quoted = quoted.fillna(_from_few_pairs(slices, forward))
        forward = quoted.fillna(forward)
        stated = slices["stated"].notna() & (setting == "auto")
        source = source.case_when(
            [(stated, "source"), (quoted.notna(), "parity"), (carried.notna(), "carry")]
        )
    slices = slices.assign(forward=forward, forward_source=source)
    forwards = slices[["forward", "forward_source"]].assign(doubtful=dividend_mismatches(slices))
    return Slices(forwards, _without(dividends, (source == "yield") | (setting == "spot")))
