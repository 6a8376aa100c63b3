"""Settings that decide how a file is read, where the file itself cannot."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class Reading(BaseModel):
    """The `reading` key of a config."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    rate_unit: Literal["percent", "decimal"] | None = None
    rate_convention: Literal["continuous", "bond", "discount"] | None = None
