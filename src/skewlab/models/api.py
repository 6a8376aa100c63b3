"""Price single options, and compute their Greeks and implied volatilities."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skewlab.errors import InputError, did_you_mean
from skewlab.formatting import format_list
from skewlab.models import registry, sensitivities
from skewlab.models.arguments import check_terms, check_volatility, evaluate
from skewlab.models.base import MOMENTS, Array, Contracts, Model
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


def _model_with_parameters(model: str | Model) -> Model:
    if isinstance(model, str):
        if model not in registry.MODULES:
            hint = did_you_mean(model, [*_FORMULAS, *registry.MODULES])
            raise InputError(f"There is no model '{model}'. {hint}")
        model = registry.model(model)
    if model.needs not in (("fit",), ("moments",)):
        raise InputError(
            f"{model.name} needs a study's returns or quotes, and not only parameters. Run a "
            f"study, then call result.price('{model.name}', strike=...)."
        )
    return model


def _parameter_values(name: str, wanted: tuple[str, ...], given: dict[str, Any]) -> list[Any]:
    """Return the values of the `wanted` parameters in order. Higher moments are 0 by default."""
    faults = [f"has no parameter '{key}'" for key in given if key not in wanted]
    values = dict.fromkeys(MOMENTS[1:] if wanted == MOMENTS else (), 0) | given
    faults += [f"needs a value for '{key}'" for key in wanted if key not in values]
    if faults:
        raise InputError(f"{name} {faults[0]}. Its parameters are {format_list(wanted)}.")
    return [values[key] for key in wanted]


def _on_equal_arrays(formula: Callable[..., Array], contracts: Contracts, *values: Array) -> Array:
    """Call a model's formula as a study does, with one element of each array for each contract."""
    arrays = np.broadcast_arrays(*map(np.atleast_1d, (*contracts, *values)))
    with np.errstate(all="ignore"):
        return formula(Contracts(*arrays[: len(contracts)]), *arrays[len(contracts) :])


def price(
    model: str | Model,
    *,
    kind: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike | None = None,
    skewness: ArrayLike | None = None,
    excess_kurtosis: ArrayLike | None = None,
    dividend_yield: ArrayLike = 0,
    **parameters: ArrayLike,
) -> Any:
    """Price a European option. The arguments broadcast as in NumPy.

    Parameters
    ----------
    model
        One of the formulas "bs", "gc3", "third_moment" and "gc4"; the name of a model that has
        parameters, such as "heston_implied"; or a `Model` of your own.
    kind
        "call" or "put".
    spot, forward
        The underlying's price today, or its forward price for the expiry. Give one of the two.
    strike
        The strike price.
    years
        The time to expiry.
    rate
        The risk-free rate, as a continuously compounded decimal.
    volatility
        The annual volatility, as a decimal.
    skewness, excess_kurtosis
        They are used as given, so for "gc4" they are those of the whole horizon. The four
        formulas take 0 by default, and ignore the moments that they lack.
    dividend_yield
        A continuously compounded decimal. It goes with `spot` only.
    **parameters
        A fitted model's other parameters, by their names in the table `fits`.

    Returns
    -------
    The prices, in the arguments' common shape. Scalars give a float.

    Examples
    --------
    >>> round(float(price("bs", kind="call", spot=100, strike=100, years=1, rate=0.05,
    ...                   volatility=0.2)), 4)
    10.4506
    """
    volatility = None if volatility is None else check_volatility(volatility)
    moments = zip(MOMENTS, (volatility, skewness, excess_kurtosis), strict=True)
    given = {name: value for name, value in moments if value is not None} | parameters
    if isinstance(model, str) and model in _FORMULAS:
        formula, values = _FORMULAS[model][0], _parameter_values(model, MOMENTS, given)
    else:
        model = _model_with_parameters(model)
        formula = partial(_on_equal_arrays, model.price)
        values = _parameter_values(model.name, model.parameters, given)
    terms = check_terms(kind, spot, forward, strike, years, rate, dividend_yield)
    return evaluate(formula, terms, *values)[0]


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
    """Compute the derivatives of an option's price in closed form.

    Parameters
    ----------
    model
        "bs", "gc3", "third_moment" or "gc4".
    kind, spot, forward, strike, years, rate, volatility, skewness, excess_kurtosis, dividend_yield
        As for `skewlab.price`.

    Returns
    -------
    A dict whose entries are also attributes. `delta` and `gamma` are with respect to `spot` or
    `forward`, whichever was given. `vega` and `skewness` are per unit of volatility and of
    skewness, and `theta` is per year that passes.

    Examples
    --------
    >>> call = greeks("bs", kind="call", spot=100, strike=100, years=1, rate=0.05, volatility=0.2)
    >>> round(float(call.delta), 4), round(float(call["theta"]), 4)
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

    Parameters
    ----------
    price
        The price of a European option.
    kind, spot, forward, strike, years, rate, dividend_yield
        As for `skewlab.price`.

    Returns
    -------
    The annual volatility. It is 0 at the lower no-arbitrage bound. It is NaN below that bound, at
    or above the upper bound, and at expiry.

    Examples
    --------
    >>> round(float(implied_volatility(10.4506, kind="call", spot=100, strike=100, years=1,
    ...                                rate=0.05)), 4)
    0.2
    """
    terms = check_terms(kind, spot, forward, strike, years, rate, dividend_yield)
    return evaluate(black_volatility, terms, price)[0]
