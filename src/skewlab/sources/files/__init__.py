"""Read users' own files of option chains, closes, rates and dividends.

Every file takes the same four steps, each in its own package: `bytes` unpacks and decodes it,
`table` finds the header and rows, `layout` decides which column holds what, and `values` parses the
cells. The modules beside them combine the steps for each kind of file.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skewlab.sources.files.chains import iter_chain, read_chain
    from skewlab.sources.files.closes import read_closes
    from skewlab.sources.files.describe import describe_file
    from skewlab.sources.files.dividends import read_dividends
    from skewlab.sources.files.rates import read_rates

__all__ = [
    "describe_file",
    "iter_chain",
    "read_chain",
    "read_closes",
    "read_dividends",
    "read_rates",
]

# Imported on first use: pandas costs a second, and a command may need one reader or none.
_MODULES = {
    "describe_file": "describe",
    "iter_chain": "chains",
    "read_chain": "chains",
    "read_closes": "closes",
    "read_dividends": "dividends",
    "read_rates": "rates",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
