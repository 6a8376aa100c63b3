"""Made-up case studies, each of which takes another path through the workbook."""

from functools import cache

import numpy as np
import pandas as pd

import skewlab
from tests.support import made_up

PAPER_MODELS = ["bs", "gc3", "third_moment"]
TICKERS = ("C", "HISTORY", "A&B")  # a column to Excel, a name that it reserves, and markup


def closes_of(*tickers):
    return pd.concat(made_up.closes(seed).assign(ticker=it) for seed, it in enumerate(tickers))


def typed_puts():
    """Puts with one price each, as a student types them. One of C's is far too dear."""
    chains = (
        made_up.chain(ticker, seed=seed, expiries=["2024-06-21"])
        for seed, ticker in enumerate(TICKERS)
    )
    rows = pd.concat(chains, ignore_index=True).query("kind == 'put'")
    rows = rows.assign(price=rows["ask"] + 6 * ((rows["ticker"] == "C") & (rows["strike"] == 93)))
    return rows.drop(columns=["bid", "ask"])


@cache
def paper():
    return skewlab.run_study(
        preset="paper", chains=typed_puts(), closes=closes_of(*TICKERS), rate=0.04, day_count=360
    )


@cache
def american_panel():
    """Calls and puts of two expiries, with parity forwards, adjusted closes and another model."""
    closes = closes_of("XYZ", "NA")
    closes["adj_close"] = closes["close"] * np.where(closes["date"] < "2023-11-01", 0.98, 1)
    last_day_missing = made_up.chain("NA", dates=3, seed=1).query("date < '2024-03-08'")
    return skewlab.run_study(
        chains=pd.concat([made_up.chain(dates=3), last_day_missing]),
        closes=closes,
        rate=made_up.RATE,
        exercise="american",
        models=[*PAPER_MODELS, "bs_implied"],
        filters={"otm_only": False},
    )


@cache
def two_models_over_a_split():
    closes = made_up.closes()
    closes.loc[:199, "close"] *= 2
    closes["split"] = np.where(closes.index == 200, 2.0, 1.0)
    return skewlab.run_study(
        preset="paper", chains=made_up.chain(), closes=closes, rate=0.04, models=["bs", "gc3"]
    )


@cache
def sample():
    return skewlab.run_study(tickers=["IBM"], start="2023-12-27", models=PAPER_MODELS)
