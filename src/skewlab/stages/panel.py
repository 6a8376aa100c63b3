"""Join the shards of cleaned quotes: count the drops, warn, and choose the hold-out."""

import math
from collections import Counter, defaultdict

from skewlab.errors import InputError
from skewlab.evaluation.schedule import choose_holdout, previous_days
from skewlab.stages.job import Job, Record
from skewlab.words import counted, listed

_OTHER_SCALE = math.log(1.2)


def _warn_of_spots(job: Job, ticker: str, days: Record) -> None:
    """Parity tells what the spot was when the quotes were taken; dividends explain 15% a year."""
    gaps = {
        date: day["gap"][0]
        for date, day in days.items()
        if day["gap"] and abs(day["gap"][0]) > 0.005 + 0.15 * day["gap"][1]
    }
    if gaps:
        worst = max(gaps, key=lambda date: abs(gaps[date]))
        cause = (
            "They are on different scales: look for a split, or give the chain's own spot."
            if abs(gaps[worst]) > _OTHER_SCALE
            else "The spot may be stale, or a large dividend due."
        )
        job.warn(
            f"{ticker}: on {listed(gaps, most=4)} the quotes imply another spot than the one "
            f"given, by up to {math.expm1(gaps[worst]):+.1%}. {cause}"
        )


def _warn_of_forwards(job: Job, forwards: Counter[str]) -> None:
    asked, quotes = job.settings["forward"], counted(forwards.total(), "quote")
    if asked != "auto" and (others := forwards.total() - forwards[asked]):
        job.warn(
            f"forward: {asked} was not possible for {others:,} of {quotes}; "
            "the column forward_source says what they use."
        )
    elif asked == "auto" and forwards["spot"]:
        job.warn(
            f"The forward of {forwards['spot']:,} of {quotes} assumes "
            "no dividends, for want of call-put pairs or a year of paid dividends to go by."
        )


def run(job: Job) -> Record:
    shards = job.records("quotes")
    parts = dict(sorted(item for shard in shards for item in shard["parts"].items()))
    dropped: dict[str, Counter[str]] = defaultdict(Counter)
    days: dict[str, Record] = defaultdict(dict)
    no_close: dict[str, list[str]] = defaultdict(list)
    forwards: Counter[str] = Counter()
    for part in parts.values():
        dropped[part["ticker"]].update(part["dropped"])
        days[part["ticker"]].update(part["days"])
        no_close[part["ticker"]] += part.get("no_close", [])
        forwards.update(part.get("forwards", {}))

    def reasons(counts: Counter[str]) -> str:
        return "; ".join(f"{reason}: {n:,}" for reason, n in counts.most_common())

    if not any(days.values()):
        raise InputError(
            f"No quote is left after the filters ({reasons(sum(dropped.values(), Counter()))}). "
            "Loosen the key under 'filters' that drops the most, or check how the chains are "
            "read: skewlab inspect FILE."
        )
    tickers_by_gap: dict[str, list[str]] = defaultdict(list)
    for ticker, own in days.items():
        if not own:
            job.warn(f"{ticker}: no quote is left ({reasons(dropped[ticker])}).")
        if no_close[ticker]:
            tickers_by_gap[listed(no_close[ticker])].append(ticker)
        _warn_of_spots(job, ticker, own)
    for dates, tickers in tickers_by_gap.items():
        job.warn(f"{listed(tickers)}: the chains of {dates} are dropped, as there is no close.")
    _warn_of_forwards(job, forwards)

    dates_by_ticker = {ticker: list(own) for ticker, own in days.items()}
    return {
        "parts": {name: part for name, part in parts.items() if part["days"]},
        "dropped": dropped,
        "forwards": forwards,
        "holdout": choose_holdout(job.settings["holdout"], dates_by_ticker),
        "previous": {ticker: previous_days(dates) for ticker, dates in dates_by_ticker.items()},
    }
