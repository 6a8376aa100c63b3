"""Format the numbers and model names in the audit's tables."""

from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from skewlab.formatting import format_fixed
from skewlab.models.registry import model


def model_label(name: str) -> str:
    """Return the name by which reports call a model."""
    return model(name).label


def fixed_formats(places: int, columns: Iterable[str]) -> dict[str, Callable[[float], str]]:
    """Map each column to a function that formats a number with `places` decimals."""
    return dict.fromkeys(columns, partial(format_fixed, decimals=places))


def float_columns(frame: pd.DataFrame) -> list[str]:
    """List the columns that hold floating-point numbers."""
    return list(frame.select_dtypes("float"))
