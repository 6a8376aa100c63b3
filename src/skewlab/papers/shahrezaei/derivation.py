"""Check the derivation of equation 50, and the higher terms that the paper proposes."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from skewlab.models import third_moment_variants as variants
from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.third_moment import equivalent_volatility, third_moment
from skewlab.papers.result import ALL, AuditResult, Facts
from skewlab.papers.shahrezaei.pricing import DAYS_IN_YEAR, prices_agree
from skewlab.papers.shahrezaei.sample import SampleQuotes

_ORDERS = {"up to the third": 3, "up to the fourth": 4, "up to the fifth": 5, "all": math.inf}
_VOLATILITIES = (0.1, 0.2, 0.3, 0.5)
_MATERIAL_GAP = 0.1  # of the added term
_UNITS = {"years": 1, "days": DAYS_IN_YEAR}


def check_derivation(dated: pd.DataFrame, sample: SampleQuotes) -> AuditResult:
    """Check that equation 50 follows from equation 49.

    Equation 49 has no drift if ln S drifts at r - sigma^2/2 - sigma^3/6. That lowers d1 and d2
    alike, and the mean price by the factor exp(-sigma^3 T / 6). The paper takes the mean to be the
    forward, so its formula differs from the derived one only by the sign in d1.
    """
    years = dated["days"].to_numpy() / DAYS_IN_YEAR
    discount = np.exp(-dated["rate"].to_numpy() * years)
    forward, strike = dated["spot"].to_numpy() / discount, dated["strike"].to_numpy()
    calls = Contracts(np.ones_like(years), forward, strike, years, discount)
    volatility = dated["sigma"].to_numpy() * DAYS_IN_YEAR**0.5
    formulas: dict[str, Callable[[Contracts, Array], Array]] = {
        "Black-Scholes": black_scholes,
        "equation 50": variants.as_published,
        "sign mended": variants.with_sign_mended,
        "expected payoff": variants.expected_payoff,
    }
    prices = {name: pd.Series(formula(calls, volatility)) for name, formula in formulas.items()}
    facts: Facts = {ALL: {"rows": len(sample.market)}}
    for name, formula in formulas.items():
        facts[name] = sample.distances(formula(sample.contracts, sample.volatility))
    follows = prices_agree(prices["equation 50"], prices["sign mended"])
    return AuditResult.from_cases(
        "Does equation 50 follow from equation 49?", "rows", follows, facts
    )


def check_equivalent_volatility() -> AuditResult:
    """Check whether equation 50 differs from Black-Scholes at the volatility sigma (1 + sigma / 3).

    The measure is the largest gap over the strikes of a one-month call, as a share of what the
    formula adds to Black-Scholes at the money.
    """
    one, years = np.ones(()), np.array(1 / 12)
    at_the_money = Contracts(one, one, one, years, one)
    facts: Facts = {}
    for sigma in map(np.array, _VOLATILITIES):
        strikes = np.exp(sigma * np.sqrt(years) * np.linspace(-6, 6, 1201))
        calls, raised = at_the_money._replace(strike=strikes), equivalent_volatility(sigma)
        gap = np.abs(third_moment(calls, sigma) - black_scholes(calls, raised)).max()
        added = third_moment(at_the_money, sigma) - black_scholes(at_the_money, sigma)
        facts[f"volatility of {sigma:.0%}"] = {
            "volatility": sigma,
            "equivalent_volatility": raised,
            "gap_share": gap / added,
        }
    differs = (case["gap_share"] > _MATERIAL_GAP for case in facts.values())
    question = "Does the new term do more than raise the volatility?"
    return AuditResult.from_cases(question, "volatilities", differs, facts)


def check_higher_terms(sample: SampleQuotes) -> AuditResult:
    """Check whether terms beyond the third bring the formula closer to the market.

    The paper proposes them as future work. Its argument for (dB)^3 = dt gives (dB)^k = dt for
    every k.
    """
    facts: Facts = {}
    gains = []
    for unit, per_year in _UNITS.items():
        errors = []
        for name, order in _ORDERS.items():
            prices = variants.as_published(sample.contracts, sample.volatility, order, per_year)
            facts[f"{name}, in {unit}"] = distances = sample.distances(prices)
            errors.append(distances["rmse_bp"])
        gains += [error < errors[0] for error in errors[1:]]
    return AuditResult.from_cases(
        "Do the terms beyond the third bring it closer?", "comparisons", gains, facts
    )
