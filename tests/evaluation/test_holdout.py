import numpy as np
import pandas as pd
import pytest

from skewlab.cleaning.contracts import to_contracts
from skewlab.cleaning.holdout import choose_holdout
from skewlab.estimation.fits import fit_quotes
from skewlab.models.base import CORE
from skewlab.models.inversion import black_volatility
from skewlab.models.registry import model
from skewlab.pricing.prices import price_quotes
from tests.support import made_up

MODELS = [model(name) for name in CORE]
IMPLIED = [each.name for each in MODELS if each.fit]


def priced(chain, holdout, models=MODELS):
    quotes, _ = made_up.clean(chain, forward="spot", min_price=None)
    days = quotes[["ticker", "date"]].drop_duplicates()
    moments = days.assign(volatility=0.2, skewness=-0.3, excess_kurtosis=2.0, days_per_year=252)
    fits = fit_quotes(quotes, models=models, holdout=holdout)
    return price_quotes(quotes, fits, moments, pd.DataFrame(), models=models, holdout=holdout)


def raised(chain, rows):
    return chain.assign(bid=chain["bid"] + 0.03 * rows, ask=chain["ask"] + 0.03 * rows)


def moved(before, after):
    return before[list(CORE)].fillna(-1) != after[list(CORE)].fillna(-1)


def test_a_days_quotes_move_only_the_next_days_implied_prices():
    chain = made_up.chain(dates=4)
    days = chain["date"].unique()
    before = priced(chain, "next_day")
    changes = moved(before, priced(raised(chain, chain["date"] == days[1]), "next_day"))
    assert not changes[before["date"] != days[2]].any(axis=None)
    assert list(changes.columns[changes[before["date"] == days[2]].all()]) == IMPLIED
    assert before.loc[before["date"] == days[0], IMPLIED].isna().all(axis=None)


def test_a_strikes_quotes_never_move_its_own_prices():
    chain = made_up.chain()
    before = priced(chain, "strikes")
    changes = moved(before, priced(raised(chain, chain["strike"] == 103), "strikes"))
    assert before[IMPLIED].notna().all(axis=None)
    assert not changes[before["strike"] == 103].any(axis=None)
    assert changes.loc[before["strike"] == 101, IMPLIED].all(axis=None)


def test_the_same_expiry_lends_its_fit_or_else_the_nearest_maturity():
    def slice_of(date, expiry, price, root=""):
        rows = {
            "strike": [104.0, 105],
            "price": [price, price - 0.2],
            "spot": 100.0,
            "kind": "call",
        }
        return pd.DataFrame(rows).assign(ticker="XYZ", date=date, expiry=expiry, root=root)

    before = [("04-19", 1), ("04-18", 2), ("04-19", 3, "W"), ("07-19", 10)]
    after = [("04-19", 1), ("04-19", 1, "W"), ("06-21", 1)]
    chain = pd.concat(
        slice_of(date, f"2024-{expiry}", *rest)
        for date, slices in (("2024-03-07", before), ("2024-03-08", after))
        for expiry, *rest in slices
    )
    prices = priced(chain, "next_day", [model("bs_implied")]).query("strike == 104")
    market, lent = (
        black_volatility(to_contracts(prices), prices[column].to_numpy())
        for column in ("market", "bs_implied")
    )
    assert list(lent[4:]) == pytest.approx(market[[1, 2, 3]], abs=0.01)
    assert np.diff(np.sort(market[:4])).min() > 0.02


def test_auto_is_next_day_where_most_dates_follow_another_within_a_week():
    def days(*dates):
        return pd.DataFrame(
            {"ticker": "A", "date": pd.to_datetime([f"2024-03-{d}" for d in dates])}
        )

    assert choose_holdout("auto", days("01", "08", "15")) == "next_day"
    assert choose_holdout("auto", days("01", "08")) == "strikes"
    assert choose_holdout("auto", days("01", "09", "17")) == "strikes"
    assert choose_holdout("strikes", days("01", "08", "15")) == "strikes"
