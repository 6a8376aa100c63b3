"""Functions that are named by text, so that naming one does not import its libraries."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def load_function(reference: str) -> Callable[..., Any]:
    """Import the function that "module:function" names. The module is one of skewlab's."""
    module, name = reference.split(":")
    function: Callable[..., Any] = getattr(import_module(f"skewlab.{module}"), name)
    return function
