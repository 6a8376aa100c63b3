"""What a model must say about itself, and all that a new one imports."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from skewlab.models.arrays import Array, Contracts
from skewlab.models.fit import UNBOUNDED, VOLATILITY_BOUNDS, Fit, Limit, Smiles, scaled_starts

__all__ = ["MOMENTS", "TRADING_DAYS", "UNBOUNDED", "VOLATILITY_BOUNDS", "Array", "Contracts", "Fit"]
__all__ += ["Limit", "Model", "Smiles", "scaled_starts"]

TRADING_DAYS = 252
MOMENTS = ("volatility", "skewness", "excess_kurtosis")


@dataclass(frozen=True)
class Model:
    """`price(contracts, *inputs)` takes the inputs of each of `needs` in turn.

    A need names a module of `skewlab.pricing`. Without any, a model with a `fit` takes its
    held-out parameters, and another takes MOMENTS from history.
    """

    name: str
    label: str
    summary: str
    family: Literal["published", "corrected", "anchored", "implied", "benchmark"]
    price: Callable[..., Array]
    fit: Fit | None = None
    needs: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()  # implied models whose fits it borrows
    memory: int = 7  # calendar days of earlier fits that it reads

    def __post_init__(self) -> None:
        if not self.needs:
            object.__setattr__(self, "needs", ("fit",) if self.fit else ("moments",))

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.fit.bounds) if self.fit else MOMENTS

    @property
    def core(self) -> bool:
        return self.name in CORE


# The quotes that all of these priced are the ones scored. Any other model leaves that set alone.
CORE = (
    *("bs", "gc3", "third_moment", "gc3_scaled", "gc4_scaled", "bs_implied"),
    *("third_moment_implied", "gc3_implied", "gc4_implied", "snp_implied"),
    *("adhoc_implied", "svi_implied"),
)
