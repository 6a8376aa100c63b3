"""A contract's terms: whether it is standard, and which others it shares a slice with."""

import re

import numpy as np
import pandas as pd

from skewlab.tickers import ticker_key

# An index's second root, which settles at another time of day than its first.
_OTHER_SETTLEMENT = re.compile(r"(SPX|XSP|NDX|XND|RUT|DJX|VIX)(W|P|Q|AM|PM)")
_FLAGGED = re.compile(r"(.*?)(-AM|-PM)?$")
_EXPIRY = ["day", "expiry"]


def is_adjusted(rows: pd.DataFrame) -> np.ndarray:
    """After a split or merger the exchange adds a digit to the root: AMD1."""
    adjusted = rows["adjusted"].to_numpy(copy=True)
    for (ticker, root), at in rows.groupby(["ticker", "root"]).indices.items():
        if root[-1:].isdigit() and not ticker_key(ticker).startswith(ticker_key(root)):
            adjusted[at] = True
    return adjusted


def _family(ticker: str, root: str) -> str:
    """Until 2010 an underlying had many roots, each for a range of strikes."""
    bare, flag = _FLAGGED.findall(root)[0]
    return root if not bare or _OTHER_SETTLEMENT.fullmatch(bare) else ticker_key(ticker) + flag


def _differs(rows: pd.DataFrame, names: np.ndarray, term: pd.Series) -> np.ndarray:
    """The rows of slices whose contracts state more than one value of `term`."""
    if term.nunique() < 2:
        return np.zeros(len(rows), bool)
    return (term.groupby([rows["day"], rows["expiry"], names]).transform("nunique") > 1).to_numpy()


def slice_roots(rows: pd.DataFrame) -> pd.Categorical:
    """Roots that differ only where settlement or exercise does, or one contract has two."""
    names, found = np.empty(len(rows), object), []
    for (ticker, root), at in rows.groupby(["ticker", "root"]).indices.items():
        names[at] = name = _family(ticker, root)
        found.append((ticker, name))
    if len(set(found)) < len(found):
        contract = [*_EXPIRY, "kind", "strike", "name"]
        twice = rows.assign(name=names).groupby(contract)["root"].transform("nunique") > 1
        apart = twice.groupby([rows[key] for key in (*_EXPIRY, "root")]).transform("any")
        names[apart] = rows["root"][apart]
    settlement = rows["settlement"].where(rows["settlement"] != "")
    mixed = _differs(rows, names, settlement) & settlement.notna().to_numpy()
    names[mixed] += "-" + settlement[mixed].astype("str").str.upper().to_numpy()
    names[_differs(rows, names, rows["american"]) & ~rows["american"].to_numpy()] += "-E"
    return pd.Categorical(names)
