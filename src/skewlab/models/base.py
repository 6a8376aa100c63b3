"""Define `Model`, and export everything that a new model needs to import."""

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
    """A pricing model is a formula and a statement of where its inputs come from.

    Parameters
    ----------
    name
        The name in configs, and of the model's column in the prices table.
    label
        The name that readers see in text, tables and figures.
    summary
        One sentence that describes the model.
    family
        The group under which the report lists the model.
    price
        The formula `price(contracts, *inputs)`. It takes the inputs of each of `needs` in turn.
    fit
        How the parameters are fitted to option prices, for an implied model.
    needs
        The sources of the inputs, such as "moments", "fit" or "level". By default, a model with a
        `fit` takes its held-out parameters, and any other takes the historical `MOMENTS`.
    uses
        The implied models whose fits this model reads.
    memory
        How many calendar days of earlier fits it reads.
    """

    name: str
    label: str
    summary: str
    family: Literal["published", "corrected", "anchored", "implied", "benchmark"]
    price: Callable[..., Array]
    fit: Fit | None = None
    needs: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()
    memory: int = 7

    def __post_init__(self) -> None:
        if not self.needs:
            object.__setattr__(self, "needs", ("fit",) if self.fit else ("moments",))

    @property
    def parameters(self) -> tuple[str, ...]:
        """Return the names of the fitted parameters, or of the moments if there is no fit."""
        return tuple(self.fit.bounds) if self.fit else MOMENTS

    @property
    def core(self) -> bool:
        """Tell whether this is a core model: a quote is scored only if all of those priced it."""
        return self.name in CORE


# A quote is scored only if every one of these in the study priced it. Adding any other model
# therefore changes no other model's score.
CORE = (
    *("bs", "gc3", "third_moment", "gc3_scaled", "gc4_scaled", "bs_implied"),
    *("third_moment_implied", "gc3_implied", "gc4_implied", "snp_implied"),
    *("adhoc_implied", "svi_implied"),
)
