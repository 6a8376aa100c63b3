"""Which hold-out a study uses, and which day lends its fits to which."""

import datetime as dt
from itertools import pairwise

_WEEK = dt.timedelta(days=7)


def previous_days(dates: list[str]) -> dict[str, str]:
    """For each of one ticker's quote dates, the one before it, if that is within a week."""
    return {
        later: earlier
        for earlier, later in pairwise(sorted(dates))
        if dt.date.fromisoformat(later) - dt.date.fromisoformat(earlier) <= _WEEK
    }


def choose_holdout(setting: str, dates_by_ticker: dict[str, list[str]]) -> str:
    if setting != "auto":
        return setting
    followed = sum(len(previous_days(dates)) for dates in dates_by_ticker.values())
    return "next_day" if 2 * followed > sum(map(len, dates_by_ticker.values())) else "strikes"
