"""Settings that decide how a file is read, where the file itself cannot."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _whole(value: Any) -> Any:
    """A config is read as text, which a literal number does not accept."""
    return int(value) if isinstance(value, str) and value.isdigit() else value


class Reading(BaseModel):
    """The `reading` key of a config."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="How to read dates such as 03/04/2024 in a file whose own dates do not tell.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None,
        description="The decimal mark of a file whose own numbers, such as 1,234, do not tell.",
    )
    rate_unit: Literal["percent", "decimal"] | None = Field(
        default=None,
        description="Whether the rate file writes five percent as 5 or as 0.05.",
    )
    rate_convention: Literal["continuous", "bond", "discount", "overnight"] | None = Field(
        default=None,
        description="How the rate file's rates compound, in place of what its headers imply.",
    )
    strike_divisor: Annotated[Literal[1, 1000], BeforeValidator(_whole)] | None = Field(
        default=None,
        description="What to divide an OptionMetrics file's strikes by, where it does not tell.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook, or the file in a zip, to read where it has several.",
    )
