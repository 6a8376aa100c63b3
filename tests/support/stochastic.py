"""QuantLib's prices under Merton's and Heston's models, on a forward of 100 with no rate."""

import numpy as np
import pandas as pd
import QuantLib as ql

from skewlab.models.base import Contracts

TODAY = ql.Date(2, 1, 2024)
FORWARD = 100.0


def out_of_the_money(strike, days):
    strike, days = (each.ravel() for each in np.broadcast_arrays(strike, days))
    sign = np.where(strike < FORWARD, -1.0, 1.0)
    return Contracts(*np.broadcast_arrays(sign, FORWARD, strike.astype(float), days / 365, 1.0))


def flat_market():
    """The handles of the rate, the yield and the spot."""
    ql.Settings.instance().evaluationDate = TODAY
    flat = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, ql.Actual365Fixed()))
    return flat, flat, ql.QuoteHandle(ql.SimpleQuote(FORWARD))


def _prices(engine, contracts):
    prices = []
    for sign, strike, years in zip(contracts.sign, contracts.strike, contracts.years, strict=True):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if sign > 0 else ql.Option.Put, strike)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + round(365 * years)))
        option.setPricingEngine(engine)
        prices.append(option.NPV())
    return np.array(prices)


def quantlib_merton(contracts, volatility, *jumps):
    """Bates's model with a variance that all but stands still, priced by a Fourier integral."""
    variance = volatility**2
    process = ql.BatesProcess(*flat_market(), variance, 1.0, variance, 1e-4, 0.0, *jumps)
    return _prices(ql.BatesEngine(ql.BatesModel(process), 1e-11, 100_000), contracts)


def heston_model(*parameters):
    return ql.HestonModel(ql.HestonProcess(*flat_market(), *map(float, parameters)))


def quantlib_heston(contracts, *parameters):
    """On Andersen and Piterbarg's angled contour, by an adaptive rule: slow, and very exact."""
    engine = ql.AnalyticHestonEngine
    integration = ql.FourierIntegration.expSinh(1e-11)
    return _prices(engine(heston_model(*parameters), engine.AngledContour, integration), contracts)


def quotes_of(contracts, market, date="2024-01-02", ticker="XYZ"):
    """What the fits read of a table of clean quotes."""
    day = pd.Timestamp(date)
    table = pd.DataFrame(
        {
            "ticker": ticker,
            "date": day,
            "expiry": day + pd.to_timedelta((365 * contracts.years).round(), "D"),
            "root": "",
            "kind": np.where(contracts.sign > 0, "call", "put"),
            "strike": contracts.strike,
            "forward": contracts.forward,
            "rate": 0.0,
            "years": contracts.years,
            "market": market,
        }
    )
    return table.sort_values(["expiry", "strike"], ignore_index=True)
