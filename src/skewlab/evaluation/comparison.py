"""Whether differences between models are more than chance. The unit of evidence is a day."""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtr

from skewlab.models.base import Array

if TYPE_CHECKING:
    from arch.bootstrap import MCS  # also puts arch's version in this rule's fingerprint

FEWEST_DATES = 10
LEVEL = 0.05
_DRAWS = 1000
_SEED = 20171110


def _bandwidth(centred: Array) -> Array:
    """Andrews's (1991) rule for Bartlett weights, kept between n^(1/3) and n/3."""
    n = centred.shape[-1]
    power = np.maximum((centred * centred).sum(axis=-1), np.finfo(float).tiny)
    rho = np.clip((centred[..., 1:] * centred[..., :-1]).sum(axis=-1) / power, 0, 0.97)
    wanted = 1.1447 * (4 * n * (rho / (1 - rho * rho)) ** 2) ** (1 / 3)
    return np.floor(np.clip(wanted + 1, np.cbrt(n) + 1, n / 3))


def diebold_mariano(differences: Array) -> tuple[Array, Array]:
    """The statistic and two-sided p-value of daily loss differences, along the last axis.

    The variance is Newey and West's with h - 1 lags. Harvey, Leybourne and Newbold's correction
    multiplies the statistic by sqrt((n - h)(n - h + 1)) / n and takes Student's t with n - 1
    degrees of freedom. Models with the same loss on every day get 0 and a p-value of 1.
    """
    n = differences.shape[-1]
    mean = differences.mean(axis=-1)
    centred = differences - mean[..., None]
    h = _bandwidth(centred)
    variance = (centred * centred).sum(axis=-1)
    for lag in range(1, int(h.max(initial=1))):
        product = (centred[..., lag:] * centred[..., :-lag]).sum(axis=-1)
        variance = variance + 2 * np.maximum(1 - lag / h, 0) * product
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = np.where(mean == 0, 0, mean * np.sqrt((n - h) * (n - h + 1) / variance))
    return statistic, 2 * stdtr(n - 1, -np.abs(statistic))


def _block_length(days: int) -> int:
    return int(np.sqrt(days))


def _arch_bootstrap() -> ModuleType:
    """Imported late, and without the top of its package, which takes seconds to load GARCH."""
    if "arch" in sys.modules or not (spec := find_spec("arch")):
        return import_module("arch.bootstrap")
    sys.modules["arch"] = module_from_spec(spec)
    try:
        return import_module("arch.bootstrap")
    finally:
        del sys.modules["arch"]


def confidence_set(losses: Array) -> np.ndarray:
    """Which columns of daily `losses` are in Hansen, Lunde and Nason's 95% confidence set."""
    # arch cannot compare a model with its twin, whose loss differences have no variance.
    distinct, twin = np.unique(losses, axis=1, return_inverse=True)
    if distinct.shape[1] == 1:
        return np.ones(losses.shape[1], dtype=bool)
    test: MCS = _arch_bootstrap().MCS(
        distinct / distinct.mean(),
        size=LEVEL,
        reps=_DRAWS,
        block_size=_block_length(len(losses)),
        method="r",
        seed=_SEED,
    )
    test.compute()
    return np.isin(twin.ravel(), np.array(test.included))


def rmse_interval(squares: Array, counts: Array) -> Array:
    """The 95% limits, shaped (2, models), from a circular block bootstrap of days."""
    days, block = len(counts), _block_length(len(counts))
    starts = np.random.default_rng(_SEED).integers(days, size=(_DRAWS, -(-days // block), 1))
    drawn = ((starts + np.arange(block)) % days).reshape(_DRAWS, -1)[:, :days]
    rmse = np.sqrt(squares[drawn].sum(axis=1) / counts[drawn].sum(axis=1)[:, None])
    return np.quantile(rmse, [LEVEL / 2, 1 - LEVEL / 2], axis=0)
