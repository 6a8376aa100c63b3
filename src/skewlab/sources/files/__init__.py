"""Users' own files, read as they are.

Every kind of file takes the same four steps, a folder each: `bytes`, `table`, `layout`, `values`.
The modules beside them put the steps together. Vendors' habits are data, in `layout`.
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
_HOMES = {
    "describe_file": "describe",
    "iter_chain": "chains",
    "read_chain": "chains",
    "read_closes": "closes",
    "read_dividends": "dividends",
    "read_rates": "rates",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
