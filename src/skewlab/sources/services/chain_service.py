"""This module defines what a service of past chains must provide to `daily.collect_days`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date, datetime

from skewlab.errors import InputError
from skewlab.sources.services.day_files import DayDownload, DayMetadata
from skewlab.sources.services.us_market import format_days


class OutOfCredits(InputError):
    """The service takes no more requests for now. `when` completes "Run again ..."."""

    def __init__(self, message: str, when: str) -> None:
        super().__init__(message)
        self.when = when

    def how_to_resume(self, remaining: str) -> str:
        """Return the message in full, with the days that are `remaining` and the time to resume."""
        return (
            f"{self} Still to fetch: {remaining}. Run the same command again {self.when}, and it "
            "resumes from there."
        )


class ChainService(ABC):
    """A chain service downloads one ticker's closing chains for a list of past trading days."""

    name: str  # as in the config
    title: str  # as in messages
    first_day: date

    @abstractmethod
    def latest_day(self) -> date:
        """Return the last trading day that the service has, with at most one request per run."""

    @abstractmethod
    def next_update(self, after: datetime) -> datetime:
        """Return the first time past `after` at which the service is due to gain a day."""

    @abstractmethod
    def download(self, symbol: str, days: list[date]) -> Iterator[DayDownload]:
        """Yield a whole answer for each of `days`, or raise an `InputError`."""

    @abstractmethod
    def no_quotes(self, days: list[date]) -> InputError:
        """Build the error for a ticker that has no quotes on any of `days`."""

    @abstractmethod
    def describe_period(self, latest_day: date) -> str:
        """Say in a sentence which dates the service has."""

    def why_unlisted(self, ticker: str) -> str:
        """Return an error message if the name alone shows that the service lacks the ticker."""
        return ""

    def days_to_request(self, trading_days: list[date]) -> list[date]:
        """Return those of the trading days that are worth asking for."""
        return trading_days

    def serves(self, metadata: DayMetadata) -> bool:
        """Tell whether a stored day holds all that the study needs of that day."""
        return True

    def coverage_warnings(self, days: list[date], quoted: set[date]) -> Iterator[str]:
        """Yield warnings about those of a ticker's `days` that have no quotes."""
        if missing := [day for day in days if day not in quoted]:
            yield f"{self.title} has no quotes for {format_days(missing)}."
