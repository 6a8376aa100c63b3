"""This module lets a bundle name MarketData.app's chains without holding them.

The author's bundle has each stored day's metadata, which includes a hash of its rows. The reviewer
fetches the same days with their own token.
"""

from contextlib import closing
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from skewlab.errors import InputError
from skewlab.formatting import format_count, format_list
from skewlab.sources.locations import MARKETDATA
from skewlab.sources.marketdata.chains import NAME, download_day
from skewlab.sources.marketdata.client import (
    TITLE,
    TOKEN_VARIABLE,
    MarketDataClient,
    latest_past_day,
)
from skewlab.sources.services import us_market
from skewlab.sources.services.chain_service import OutOfCredits
from skewlab.sources.services.day_files import DayMetadata, DayStore, day_metadata
from skewlab.sources.services.progress import progress_bar

_SCHEMA = TypeAdapter(list[DayMetadata])


def describe_files(paths: list[Path]) -> Any:
    """Return what a reviewer needs to fetch and verify these stored days, as a JSON value."""
    return _SCHEMA.dump_python([day_metadata(path, NAME) for path in paths], mode="json")


def restore_files(description: Any, folder: Path, fetch: bool) -> list[str]:
    """Put the described days into the study `folder`, and return any warnings.

    They come from the working folder's own store. With `fetch`, those that it lacks are bought.
    """
    wanted, store = _parse(description), DayStore(MARKETDATA, NAME)
    if missing := [day for day in wanted if not _find(store, day)]:
        if not fetch:
            raise InputError(
                f"The bundle leaves out {TITLE}'s chains, which may not be redistributed, and "
                f"{MARKETDATA.as_posix()} here lacks {len(missing)} of their {len(wanted)} days. "
                f"Get a free token at marketdata.app, put it in the environment variable "
                f"{TOKEN_VARIABLE}, and run this command again with --fetch."
            )
        _download(store, missing)
    target, changed = DayStore(folder / MARKETDATA, NAME), []
    # With the author's latest day, a study that has no `end` covers the author's dates.
    latest_day = max(day.latest_day for day in wanted)
    for day in wanted:
        stored = _find(store, day)
        assert stored, "each missing day has just been stored"
        target.copy(stored[0], latest_day)
        if stored[1].rows_sha256 != day.rows_sha256:
            changed.append(f"{day.ticker} on {day.day}")
    if changed:
        return [f"{TITLE}'s quotes differ from the author's for {format_list(changed)}."]
    return []


def _parse(description: Any) -> list[DayMetadata]:
    try:
        days = _SCHEMA.validate_python(description)
    except ValidationError:
        days = []
    if not days or not all(
        day.expiry_range
        and day.day <= latest_past_day()  # a later one would cost a credit for each contract
        and day.ticker == us_market.service_symbol(day.ticker)
        for day in days
    ):
        raise InputError(f"The bundle's list of {TITLE}'s days is damaged. Ask for it again.")
    return days


def _find(store: DayStore, wanted: DayMetadata) -> tuple[Path, DayMetadata] | None:
    """Return a stored pull of the same request, with the author's rows if any has them."""
    pulls = store.pulls(wanted.ticker, wanted.day, wanted.day, [])
    same_request = [pull for pull in pulls if pull[1].expiry_range == wanted.expiry_range]
    return max(
        same_request, key=lambda pull: pull[1].rows_sha256 == wanted.rows_sha256, default=None
    )


def _download(store: DayStore, days: list[DayMetadata]) -> None:
    with closing(MarketDataClient()) as client, progress_bar(TITLE, len(days)) as advance:
        for done, day in enumerate(days):
            assert day.expiry_range
            try:
                download = download_day(client, day.ticker, day.day, day.expiry_range)
            except OutOfCredits as error:
                remaining = format_count(len(days) - done, "day")
                raise InputError(error.how_to_resume(remaining)) from None
            if download.rejected:
                raise InputError(f"{day.ticker}: {download.rejected} Run again later.")
            store.write(day.ticker, download, latest_past_day())
            advance(1)
