"""Does the third moment price options better than Black-Scholes?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skewlab.errors import InputError
    from skewlab.models.api import greeks, implied_volatility, price
    from skewlab.sources.files import read_chain, read_closes, read_dividends, read_rates
    from skewlab.study.compare_studies import compare
    from skewlab.study.moments import moments
    from skewlab.study.result import load_study
    from skewlab.study.run import run_study

__all__ = [
    "InputError",
    "compare",
    "greeks",
    "implied_volatility",
    "load_study",
    "moments",
    "price",
    "read_chain",
    "read_closes",
    "read_dividends",
    "read_rates",
    "run_study",
]

# Imported on first use: every job imports this package, and pandas and SciPy cost a second.
_HOMES = {
    "InputError": "skewlab.errors",
    "compare": "skewlab.study.compare_studies",
    "greeks": "skewlab.models.api",
    "implied_volatility": "skewlab.models.api",
    "load_study": "skewlab.study.result",
    "moments": "skewlab.study.moments",
    "price": "skewlab.models.api",
    "read_chain": "skewlab.sources.files",
    "read_closes": "skewlab.sources.files",
    "read_dividends": "skewlab.sources.files",
    "read_rates": "skewlab.sources.files",
    "run_study": "skewlab.study.run",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("skewlab")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'skewlab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
