"""Users' own models, from Python files or as objects, among those that a study asks for."""

import dataclasses
import re
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from skewlab import tables
from skewlab.errors import InputError, did_you_mean
from skewlab.models.base import Array, Contracts, Fit, Model
from skewlab.models.registry import MODULES, model
from skewlab.storage import digest

# A model's name heads a column of the prices, and its parameters head columns of the fits.
_RESERVED_NAMES = {*tables.PRICES.columns, *tables.FITS.columns, "all", "none", "own_volatility"}


def _error_in_file(path: Path, error: BaseException) -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename == str(path):
        lines, text = [error.lineno], error.msg
    place = f"{path}, line {lines[-1]}" if lines else path
    return InputError(f"{place}: {type(error).__name__}: {text}. Correct the model file.")


def _guarded(path: Path, part: Any) -> Any:
    """Wrap every function in a part of a model, so that its errors name the file and line."""

    def call(*arguments: Any) -> Any:
        try:
            return part(*arguments)
        except Exception as error:
            raise _error_in_file(path, error) from None

    if isinstance(part, Model | Fit):
        return dataclasses.replace(part, **_guarded(path, vars(part)))
    if isinstance(part, Mapping):
        return {key: _guarded(path, value) for key, value in part.items()}
    if isinstance(part, tuple):
        return getattr(part, "_make", tuple)(_guarded(path, value) for value in part)
    return call if callable(part) else part


def _one_price_each(own: Model) -> Callable[..., Array]:
    def price(contracts: Contracts, *inputs: Array) -> Array:
        prices = np.asarray(own.price(contracts, *inputs))
        if prices.shape[-1:] != contracts.strike.shape[-1:] or prices.dtype.kind not in "fiu":
            line = getattr(getattr(own.price, "__code__", None), "co_firstlineno", 1)
            raise TypeError(
                f"the price of '{own.name}' (line {line}) must be an array with a number for "
                "each contract"
            )
        return prices.astype(float, copy=False)

    return price


def load_model_file(path: Path) -> list[Model]:
    """Run a Python file, and return the models that it defines."""
    try:
        source = path.expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"model_files: {path}: {error.strerror}. Check the path.") from None
    # Not imported, as Python's cache of compiled code can miss an edit within the same second.
    module = ModuleType(f"skewlab_model_{digest(path)}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _error_in_file(path, error) from None
    found = {id(value): value for value in vars(module).values() if isinstance(value, Model)}
    own = [each for each in found.values() if not _is_built_in(each)]
    if not own:
        raise InputError(f"model_files: {path} defines no Model. Assign one to a name in it.")
    return [_guarded(path, dataclasses.replace(each, price=_one_price_each(each))) for each in own]


def _is_built_in(each: Model) -> bool:
    return each.name in MODULES and each is model(each.name)


def _check_names(own: Model, taken: Sequence[str], origin: str) -> None:
    if not re.fullmatch(r"[A-Za-z]\w{0,39}", str(own.name), re.ASCII):
        raise InputError(f"{origin}: {own.name!r} cannot name a model. Use letters, digits and _.")
    clashes = {own.name} & {*taken, *_RESERVED_NAMES} | _RESERVED_NAMES.intersection(own.parameters)
    if clashes:
        raise InputError(f"{origin}: the name '{min(clashes)}' is taken. Choose another.")


def resolve_models(
    names: Sequence[str],
    files: Sequence[str] = (),
    objects: Sequence[Model] = (),
    *,
    earnings: bool = False,
) -> list[Model]:
    """Return the models called `names`, where "all" stands for every one, and then `objects`.

    Models that need earnings dates are available only in a study that has `earnings`.
    """
    known = {name: model(name) for name in MODULES}
    defined = [(file, own) for file in files for own in load_model_file(Path(file))]
    for origin, own in [*defined, *(("models", own) for own in objects if not _is_built_in(own))]:
        _check_names(own, list(known), origin)
        known[own.name] = own
    for name in names:
        if name not in (*known, "all"):
            raise InputError(f"models: there is no model '{name}'. {did_you_mean(name, known)}")
    wanted = {*names, *(own.name for own in objects)}
    unusable = [name for name, each in known.items() if "earnings" in each.needs and not earnings]
    if asked := wanted.intersection(unusable):
        raise InputError(
            f"models: {min(asked)} needs earnings dates. Set `earnings` to a file of them, or to "
            "dolthub."
        )
    return [each for name, each in known.items() if wanted & {name, "all"} and name not in unusable]
