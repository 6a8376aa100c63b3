"""This module defines the `filters` key of a config."""

import datetime as dt
import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

_LIKELY_PERCENT = 2  # would keep strikes from zero to three times the forward


def as_list(value: Any) -> Any:
    """Split comma-separated text into a list, as a command line writes lists that way."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return value


def _iso_date(value: Any) -> Any:
    if not isinstance(value, str | int):
        return value
    try:
        return dt.datetime.fromisoformat(str(value).strip().replace("/", "-")).date()
    except ValueError:
        raise ValueError(f"'{value}' is not a date. Write it as YYYY-MM-DD.") from None


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, dt.date | int) else as_list(value)


Date = Annotated[dt.date, BeforeValidator(_iso_date)]
Dates = Annotated[list[Date], Field(min_length=1)]
Kinds = Annotated[list[Literal["call", "put"]], Field(min_length=1)]


class Filters(BaseModel):
    """The limits that select a study's quotes. `None` switches a filter off."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    kinds: Annotated[Kinds | None, BeforeValidator(as_list)] = ["call", "put"]
    min_days: int | None = Field(default=7, ge=0)
    max_days: int | None = Field(default=365, ge=1)
    min_price: float | Literal["auto"] | None = "auto"
    min_volume: float | Literal["auto"] | None = "auto"
    moneyness: float | None = Field(default=0.2, gt=0)
    otm_only: bool | None = True
    expiries: Annotated[Dates | None, BeforeValidator(_one_or_more)] = None
    target_days: int | None = Field(default=None, ge=1)
    bad_quotes: Literal["drop", "keep"] = "drop"

    @field_validator("bad_quotes", mode="before")
    @classmethod
    def _keep_or_drop(cls, value: Any) -> Any:
        return "drop" if value is None else str(value).lower()

    @field_validator("min_price", "min_volume", mode="before")
    @classmethod
    def _limit(cls, value: Any) -> Any:
        if value is None or value == "auto":
            return value
        try:
            if 0 <= float(value) < math.inf:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise ValueError(f"'{value}' is not a limit. Write a number of 0 or more, auto or null.")

    @field_validator("moneyness")
    @classmethod
    def _not_a_percent(cls, share: float | None) -> float | None:
        if share is not None and share >= _LIKELY_PERCENT:
            raise ValueError(
                f"{share:g} looks like a percent. Write it as a decimal: {share / 100:g}. "
                "To keep every strike, write null."
            )
        return share

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.min_days and self.max_days and self.min_days > self.max_days:
            raise ValueError(
                f"min_days ({self.min_days}) is above max_days ({self.max_days}). Swap them."
            )
        return self
