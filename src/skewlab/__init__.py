"""Does the third moment price options better than Black-Scholes?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skewlab.errors import InputError
    from skewlab.models.api import implied_volatility, price
    from skewlab.sources.files import read_chain, read_closes, read_rates

__all__ = ["InputError", "implied_volatility", "price", "read_chain", "read_closes", "read_rates"]

# Imported on first use: every job imports this package, and pandas and SciPy cost a second.
_HOMES = {
    "InputError": "skewlab.errors",
    "implied_volatility": "skewlab.models.api",
    "price": "skewlab.models.api",
    "read_chain": "skewlab.sources.files",
    "read_closes": "skewlab.sources.files",
    "read_rates": "skewlab.sources.files",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("skewlab")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'skewlab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
