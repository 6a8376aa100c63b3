"""The `filters` key of a config."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def as_list(value: Any) -> Any:
    """`A,B` and a lone value stand for lists, as that is how a command line writes them."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return value


Kinds = Annotated[list[Literal["call", "put"]], Field(min_length=1)]


class Filters(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    kinds: Annotated[Kinds | None, BeforeValidator(as_list)] = ["call", "put"]
    min_days: int | None = Field(default=7, ge=0)
    max_days: int | None = Field(default=365, ge=1)
    min_price: float | None = Field(default=0.10, ge=0)
    moneyness: float | None = Field(default=0.2, gt=0)
    otm_only: bool | None = True

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.min_days and self.max_days and self.min_days > self.max_days:
            raise ValueError(
                f"min_days ({self.min_days}) is above max_days ({self.max_days}). Swap them."
            )
        return self
