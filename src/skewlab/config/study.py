"""The schema of a study's config."""

import math
import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from skewlab.config.columns import COLUMN_NAMES
from skewlab.config.filters import Date, Filters, as_list
from skewlab.config.presets import merge_settings, preset_keys
from skewlab.config.reading import Reading
from skewlab.errors import did_you_mean
from skewlab.models.registry import DEFAULT_MODELS, MODULES
from skewlab.sources.registry import INPUT_KEYS, source_for, source_names
from skewlab.storage import ON_WINDOWS, portable_name
from skewlab.tickers import clean_ticker, ticker_key

_HIGHEST_RATE = 0.25


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _numbers(value: Any) -> Any:
    return [value] if isinstance(value, int) else as_list(value)


def _decimal(value: Any) -> Any:
    """Read a rate or a yield, and refuse one that looks like a percent. Other text is a path."""
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        return value
    if not math.isfinite(number):
        raise ValueError(f"'{text}' is not a rate. Write a decimal, such as 0.0125.")
    if text.endswith("%") or abs(number) >= _HIGHEST_RATE:
        raise ValueError(f"{text} looks like a percent. Write it as a decimal: {number / 100:g}.")
    return number


Yield = Annotated[float, BeforeValidator(_decimal)]
Ticker = Annotated[str, AfterValidator(clean_ticker)]
Text = Annotated[str, Field(min_length=1)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ChainFile(_Strict):
    """A path or glob, with the facts that its files lack."""

    path: Text
    ticker: Ticker | None = None
    date: Date | None = None
    expiry: Date | None = None
    spot: float | None = Field(None, gt=0)
    kind: Literal["call", "put"] | None = None

    @property
    def facts(self) -> dict[str, Any]:
        """The facts that are given, as JSON values."""
        return self.model_dump(mode="json", exclude={"path"}, exclude_none=True)


class Papers(_Strict):
    """The `papers` key of a config."""

    closes: Text | None = None


class Study(_Strict):
    """A checked config. The manual's page on configuration describes each key."""

    name: str = "study"
    preset: Literal["paper"] | None = None
    chains: list[ChainFile] | str = "sample"
    tickers: Annotated[list[Ticker] | None, BeforeValidator(as_list)] = None
    closes: Text
    rate: float | Text
    start: Date | None = None
    end: Date | None = None
    window: int = Field(252, ge=4)
    returns: Literal["adjusted", "close"] = "adjusted"
    forward: Literal["auto", "parity", "dividends", "spot"] = "auto"
    exercise: Literal["auto", "european", "american"] = "auto"
    day_count: int = 365
    market_price: Literal["mid", "last"] = "mid"
    dividends: Text | None = None
    dividend_yield: Yield | dict[Ticker, Yield] | None = None
    earnings: Text | None = None
    calendar: Text | dict[Ticker, Text] | None = None
    model_files: Annotated[list[Text], BeforeValidator(_one_or_more)] = []
    models: Annotated[list[str], BeforeValidator(as_list)] = Field(
        ["all"], min_length=1, validate_default=True
    )
    loss: Literal["price", "volatility"] = "price"
    carry: Literal["moneyness", "strike", "dynamic"] = "moneyness"
    holdout: Literal["auto", "next_day", "strikes"] = "auto"
    outcomes: bool | None = None  # by default, only in a study that has no chains
    horizons: Annotated[list[Annotated[int, Field(ge=1, le=2520)]], BeforeValidator(_numbers)] = (
        Field([21], min_length=1)
    )
    burn_in: int = Field(1000, ge=0)  # returns before the first forecast
    filters: Filters = Filters()
    columns: dict[str, str] = {}
    reading: Reading = Reading()
    papers: Papers | Literal[False] = False
    offline: bool = False

    @property
    def has_chains(self) -> bool:
        """Whether the study prices option quotes."""
        return source_for("chains", self.chains).has_chains

    @property
    def scores_outcomes(self) -> bool:
        """Whether the study scores forecasts against realised prices."""
        return not self.has_chains if self.outcomes is None else self.outcomes

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        known = cls.model_fields
        given = {
            key: value for key, value in given.items() if value is not None or key not in known
        }
        source = source_for("chains", given.get("chains", cls.model_fields["chains"].default))
        if not source.has_chains:  # then no file of rates or dividends is read, or bundled
            unused = set(INPUT_KEYS) - {"chains", "closes"}
            given = {key: value for key, value in given.items() if key not in unused}
        given = {"closes": source.companion, "rate": source.companion} | given
        return merge_settings(preset_keys(given), given)

    @field_validator("name")
    @classmethod
    def _folder_name(cls, name: str) -> str:
        name = unicodedata.normalize("NFC", name)  # macOS writes an accent as a second character
        if not re.fullmatch(r"\w[\w .+-]{0,63}", name) or name[-1] in " .":
            raise ValueError(f"'{name}' cannot name a folder. Use letters, digits, '-' and '_'.")
        if ON_WINDOWS and portable_name(name) != name:
            raise ValueError(f"Windows keeps '{name}' for a device. Choose another name.")
        if name.lower() == "papers":
            raise ValueError("results/papers holds the papers' audit. Choose another name.")
        return name

    @field_validator("chains", mode="before")
    @classmethod
    def _chain_files(cls, chains: Any) -> Any:
        if chains in source_names("chains"):
            return chains
        items = chains if isinstance(chains, list) else [chains]
        if not items:
            names = ", ".join(source_names("chains"))
            raise ValueError(f"the list is empty. Give a path, or one of {names}.")
        return [item if isinstance(item, dict) else {"path": item} for item in items]

    @field_validator("tickers")
    @classmethod
    def _each_ticker_once(cls, tickers: list[str] | None) -> list[str] | None:
        unique = {ticker_key(ticker): ticker for ticker in reversed(tickers or [])}
        return sorted(unique.values()) or None

    @field_validator("horizons")
    @classmethod
    def _each_horizon_once(cls, horizons: list[int]) -> list[int]:
        return list(dict.fromkeys(horizons))

    @field_validator("rate", mode="before")
    @classmethod
    def _decimal_rate(cls, rate: Any) -> Any:
        try:
            return _decimal(rate)
        except ValueError as error:
            remedy = f"(A true rate of {_HIGHEST_RATE:.0%} or more must come from a file.)"
            raise ValueError(f"{error} {remedy}") from None

    @field_validator("day_count")
    @classmethod
    def _known_day_count(cls, days: int) -> int:
        if days not in (365, 360):
            raise ValueError(f"{days} is not a day count. Write 365 or 360.")
        return days

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: list[str], info: ValidationInfo) -> list[str]:
        if info.data.get("model_files"):
            return names  # checked by `chosen_models`, as checking a config runs no code
        if names == ["all"]:
            return list(MODULES if info.data.get("earnings") else DEFAULT_MODELS)
        for name in names:
            if name not in MODULES:
                raise ValueError(f"there is no model '{name}'. {did_you_mean(name, MODULES)}")
        return [name for name in MODULES if name in names]

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, str]) -> dict[str, str]:
        for name in columns:
            if name not in COLUMN_NAMES:
                raise ValueError(
                    f"'{name}' is not one of skewlab's names, which go on the left of the colon. "
                    + did_you_mean(name, COLUMN_NAMES)
                )
        return columns

    @field_validator("papers", mode="before")
    @classmethod
    def _papers_switch(cls, papers: Any) -> Any:
        if isinstance(papers, dict):
            return papers
        word = str(papers).lower()
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise ValueError(f"'{papers}' is not true, false, or {{closes: PATH or yahoo}}.")
        return {} if word in ("true", "yes", "on") else False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        key = "chains" if self.has_chains else "closes"
        if source_for(key, getattr(self, key)).needs_tickers and not self.tickers:
            raise ValueError(
                f"chains: {self.chains} needs tickers. Add, for example, tickers=AAPL,MSFT."
            )
        if not self.has_chains and not self.scores_outcomes:
            raise ValueError("outcomes: a study without chains has nothing else. Remove this key.")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them.")
        if self.returns == "close" and not source_for("closes", self.closes).has_raw_closes:
            raise ValueError(
                f"returns: closes: {self.closes} holds only returns with dividends. Use "
                "returns: adjusted."
            )
        return self
