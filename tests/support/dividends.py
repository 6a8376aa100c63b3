"""American prices with cash dividends, from QuantLib's finite differences."""

import QuantLib as ql

_TODAY = ql.Date(2, 1, 2024)


def quantlib_with_dividends(kind, strike, days, rate, volatility, dividends, points=200):
    """For a spot of 100, in the escrowed model. `dividends` maps days from now to amounts."""
    ql.Settings.instance().evaluationDate = _TODAY
    count = ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100.0)),
        ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, rate, count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(_TODAY, ql.NullCalendar(), volatility, count)
        ),
    )
    due = {int(day): float(amount) for day, amount in dividends.items() if day <= days}
    side = ql.Option.Call if kind == "call" else ql.Option.Put
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(side, float(strike)), ql.AmericanExercise(_TODAY, _TODAY + int(days))
    )
    engine = ql.FdBlackScholesVanillaEngine
    schedule = ql.DividendVector([_TODAY + day for day in due], list(due.values()))
    scheme = ql.FdmSchemeDesc.Douglas()
    option.setPricingEngine(
        engine(
            process, schedule, points, points, 0, scheme, False, -ql.nullDouble(), engine.Escrowed
        )
    )
    return option.NPV()
