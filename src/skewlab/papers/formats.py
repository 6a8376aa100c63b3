"""How the audit's tables show numbers and name models."""

from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from skewlab.formatting import format_fixed
from skewlab.models.registry import model


def label(name: str) -> str:
    return model(name).label


def decimals(places: int, columns: Iterable[str]) -> dict[str, Callable[[float], str]]:
    return dict.fromkeys(columns, partial(format_fixed, decimals=places))


def numeric(frame: pd.DataFrame) -> list[str]:
    return list(frame.select_dtypes("float"))
