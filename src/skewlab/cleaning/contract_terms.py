"""This module finds non-standard contracts, and decides which roots form one slice."""

import re

import numpy as np
import pandas as pd

from skewlab.tickers import ticker_key

# An index's second root, which settles at another time of day than its first.
_OTHER_SETTLEMENT = re.compile(r"(SPX|XSP|NDX|XND|RUT|DJX|VIX)(W|P|Q|AM|PM)")
_ROOT_AND_SUFFIX = re.compile(r"(.*?)(-AM|-PM)?$")
_EXPIRY = ["day", "expiry"]


def is_adjusted(rows: pd.DataFrame) -> np.ndarray:
    """Return a mask of the contracts that were adjusted for a split or merger.

    The source may mark them, or the exchange adds a digit to their root, as in AMD1.
    """
    adjusted = rows["adjusted"].to_numpy(copy=True)
    for (ticker, root), positions in rows.groupby(["ticker", "root"]).indices.items():
        if root[-1:].isdigit() and not ticker_key(ticker).startswith(ticker_key(root)):
            adjusted[positions] = True
    return adjusted


def _merged_root(ticker: str, root: str) -> str:
    """Map a root to its ticker's, as until 2010 each range of strikes had a root of its own."""
    stem, suffix = _ROOT_AND_SUFFIX.findall(root)[0]
    return root if not stem or _OTHER_SETTLEMENT.fullmatch(stem) else ticker_key(ticker) + suffix


def _has_mixed_term(rows: pd.DataFrame, names: np.ndarray, term: pd.Series) -> np.ndarray:
    """Return a mask of the slices whose contracts state more than one value of `term`."""
    if term.nunique() < 2:
        return np.zeros(len(rows), bool)
    return (term.groupby([rows["day"], rows["expiry"], names]).transform("nunique") > 1).to_numpy()


def slice_roots(rows: pd.DataFrame) -> pd.Categorical:
    """Return the root under which each row is grouped into a slice.

    Roots are merged, unless they differ in settlement or exercise, or list the same contract.
    """
    names, ticker_roots = np.empty(len(rows), object), []
    for (ticker, root), positions in rows.groupby(["ticker", "root"]).indices.items():
        names[positions] = name = _merged_root(ticker, root)
        ticker_roots.append((ticker, name))
    if len(set(ticker_roots)) < len(ticker_roots):
        contract = [*_EXPIRY, "kind", "strike", "name"]
        listed_twice = rows.assign(name=names).groupby(contract)["root"].transform("nunique") > 1
        separate = listed_twice.groupby([rows[key] for key in (*_EXPIRY, "root")]).transform("any")
        names[separate] = rows["root"][separate]
    settlement = rows["settlement"].where(rows["settlement"] != "")
    mixed = _has_mixed_term(rows, names, settlement) & settlement.notna().to_numpy()
    names[mixed] += "-" + settlement[mixed].astype("str").str.upper().to_numpy()
    names[_has_mixed_term(rows, names, rows["american"]) & ~rows["american"].to_numpy()] += "-E"
    return pd.Categorical(names)
