"""Price single options, and compute their Greeks and implied volatilities."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from skewlab.errors import InputError, did_you_mean
from skewlab.models import sensitivities
from skewlab.models.arguments import check_terms, check_volatility, evaluate
from skewlab.models.base import Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.gc3 import gc3
from skewlab.models.gc4 import gc4
from skewlab.models.inversion import black_volatility
from skewlab.models.third_moment import third_moment

_Formula = tuple[Callable[..., Array], Callable[..., sensitivities.Partials]]
_FORMULAS: dict[str, _Formula] = {
    "bs": (black_scholes, sensitivities.black_scholes_partials),
    "gc3": (gc3, sensitivities.gc3_partials),
    "third_moment": (third_moment, sensitivities.third_moment_partials),
    "gc4": (gc4, sensitivities.gc4_partials),
}
_GREEKS = ("delta", "gamma", "vega", "theta", "skewness")


class Greeks(dict[str, Any]):
    """Holds the Greeks by name. It is a dict whose entries are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no Greek '{name}'. {did_you_mean(name, self)}")
        return self[name]


def _formula(model: str) -> _Formula:
    if model not in _FORMULAS:
        raise InputError(f"There is no formula '{model}'. {did_you_mean(str(model), _FORMULAS)}")
    return _FORMULAS[model]


def price(
    model: str,
    *,
    kind: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    skewness: ArrayLike = 0,
    excess_kurtosis: ArrayLike = 0,
    dividend_yield: ArrayLike = 0,
) -> Any:
    """Price a European option under "bs", "gc3", "third_moment" or "gc4".

    Give `spot` or `forward`. Arguments broadcast; scalars give a float. `rate` and
    `dividend_yield` are continuously compounded decimals. `skewness` and `excess_kurtosis` are used
    as given, so for "gc4" they are those of the whole horizon; a formula ignores the moments that
    it lacks.

    >>> round(float(price("bs", kind="call", spot=100, strike=100, years=1, rate=0.05,
    ...                   volatility=0.2)), 4)
    10.4506
    """
    formula, _ = _formula(model)
    terms = check_terms(kind, spot, forward, strike, years, rate, dividend_yield)
    return evaluate(formula, terms, check_volatility(volatility), skewness, excess_kurtosis)[0]


def greeks(
    model: str,
    *,
    kind: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    skewness: ArrayLike = 0,
    excess_kurtosis: ArrayLike = 0,
    dividend_yield: ArrayLike = 0,
) -> Greeks:
    """Compute the derivatives of `price`, each with its other arguments held.

    `delta` and `gamma` are by `spot` or `forward`, whichever is given. `vega` and `skewness` are
    per unit of volatility and of skewness, and `theta` is per year that passes.

    >>> found = greeks("bs", kind="call", spot=100, strike=100, years=1, rate=0.05, volatility=0.2)
    >>> round(float(found.delta), 4), round(float(found["theta"]), 4)
    (0.6368, -6.414)
    """
    formula, partials = _formula(model)
    terms = check_terms(kind, spot, forward, strike, years, rate, dividend_yield)

    def derivatives(contracts: Contracts, s: Array, r: Array, q: Array, *moments: Array) -> Any:
        by, growth = partials(contracts, *moments), contracts.forward / s
        carry = r * formula(contracts, *moments) - (r - q) * contracts.forward * by.forward
        delta, gamma = by.forward * growth, by.forward_twice * growth**2
        return delta, gamma, by.volatility, carry - by.years, by.skewness

    moments = check_volatility(volatility), skewness, excess_kurtosis
    carried = terms.underlying, terms.rate, terms.dividend_yield
    values = evaluate(derivatives, terms, *carried, *moments, count=len(_GREEKS))
    return Greeks(zip(_GREEKS, values, strict=True))


def implied_volatility(
    price: ArrayLike,
    *,
    kind: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0,
) -> Any:
    """Find the volatility at which Black-Scholes gives `price`.

    It is 0 at the lower no-arbitrage bound, and NaN below it, at or above the upper bound, and at
    expiry.

    >>> round(float(implied_volatility(10.4506, kind="call", spot=100, strike=100, years=1,
    ...                                rate=0.05)), 4)
    0.2
    """
    terms = check_terms(kind, spot, forward, strike, years, rate, dividend_yield)
    return evaluate(black_volatility, terms, price)[0]
