"""Define the settings that decide how a file is read, where the file itself is ambiguous."""

from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def _to_int(value: Any) -> Any:
    """Convert digits to an integer, because a config's values are read as text."""
    return int(value) if isinstance(value, str) and value.isdigit() else value


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError("no such encoding is known; write one like gbk or cp1251") from None
    return name


def _known_zone(name: str) -> str:
    zones = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in zones:
        raise ValueError("no such time zone is known; write one like UTC or America/New_York")
    return zones[name.lower()]


class Reading(BaseModel):
    """This model validates the `reading` key of a config."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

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
    strike_divisor: Annotated[Literal[1, 1000], BeforeValidator(_to_int)] | None = Field(
        default=None,
        description="What to divide an OptionMetrics file's strikes by, where it does not tell.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet, zip member or R object to read, where a file has several.",
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        default=None,
        description="The code page of files that are not Unicode, such as gbk, big5 or cp1251.",
    )
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = Field(
        default=None,
        description="The time zone of a chain's timestamps that name none, such as UTC.",
    )
    market: Literal["nse", "shanghai", "taifex", "deribit", "futures"] | None = Field(
        default=None,
        description="Whose conventions a chain follows, where its headers and symbols do not tell.",
    )
    price_unit: Literal["coin", "currency"] | None = Field(
        default=None,
        description="Whether options are priced in their coin or in the strike's currency.",
    )
    values: dict[Literal["kind", "ticker", "exercise", "settlement"], dict[str, str]] = Field(
        default={},
        description="Translations of a chain's words or sheet names, such as {kind: {K: call}}.",
    )
