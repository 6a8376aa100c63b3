"""Independent answers: QuantLib, quadrature, and one SciPy fit per slice."""

import numpy as np
import QuantLib as ql
from scipy import integrate, optimize

from skewlab.models.inversion import black_volatility

_TODAY = ql.Date(2, 1, 2024)


def quantlib_black(kind, spot, strike, years, rate, volatility, dividend_yield=0.0):
    forward = spot * np.exp((rate - dividend_yield) * years)
    side = ql.Option.Call if kind == "call" else ql.Option.Put
    return ql.blackFormula(side, strike, forward, volatility * years**0.5, np.exp(-rate * years))


def quantlib_american(kind, spot, strike, days, rate, volatility, dividend_yield, fast=False):
    ql.Settings.instance().evaluationDate = _TODAY
    count = ql.Actual365Fixed()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, dividend_yield, count)),
        ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, rate, count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(_TODAY, ql.NullCalendar(), volatility, count)
        ),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(_TODAY, _TODAY + int(days)))
    engine = ql.QdFpAmericanEngine
    option.setPricingEngine(
        engine(process, engine.fastScheme() if fast else engine.highPrecisionScheme())
    )
    return option.NPV()


def by_quadrature(factor, kind, forward, strike, deviation, discount, *, shifted):
    """The price under the density n(z) factor(z); `shifted` makes its mean the forward."""

    def integral(payoff, low, high):
        def integrand(z):
            return payoff(z) * factor(z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

        return integrate.quad(integrand, low, high, epsabs=1e-12, epsrel=1e-12, limit=200)[0]

    def growth(z):
        return np.exp(deviation * z - deviation**2 / 2)

    level = forward / integral(growth, -14, 16) if shifted else forward
    edge = np.clip((np.log(strike / level) + deviation**2 / 2) / deviation, -14, 16)
    if kind == "call":
        return discount * integral(lambda z: level * growth(z) - strike, edge, 16)
    return discount * integral(lambda z: strike - level * growth(z), -14, edge)


def _random_start(name, level, rng):
    if name == "svi_implied":
        left, right, centre, width = rng.uniform([0, 0, -1, 0.2], [2, 1, 2, 2]) * level
        return [level**2, left, right, centre, width]
    spreads = {
        "gc3_implied": [0.7],
        "gc4_implied": [0.7, 2],
        "snp_implied": [0.5] * 4,
        "adhoc_implied": [0.2, 0.2],
    }
    return [level * rng.uniform(0.7, 1.3), *rng.normal(0, spreads.get(name, []))]


def scipy_loss(model, contracts, market, starts, rng):
    """The least sum of squared errors that `least_squares` finds from random starts."""
    level = black_volatility(contracts, market)[np.argmax(market)]
    lower, upper = model.fit.box(contracts.years[:1], level)[:, 0]
    one = contracts._replace(years=contracts.years[0])

    def misses(point):
        with np.errstate(all="ignore"):
            return np.nan_to_num(model.price(one, *point) - market, nan=1e6)

    points = np.clip([_random_start(model.name, level, rng) for _ in range(starts)], lower, upper)
    return min(2 * optimize.least_squares(misses, x, bounds=(lower, upper)).cost for x in points)
