"""The rules that may call Yahoo. Each names the stored files that the study will use."""

import datetime as dt
import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skewlab.errors import InputError
from skewlab.papers.printed import FIRST_CLOSE, LAST_CLOSE, STOCKS
from skewlab.sources.locations import HISTORY, SNAPSHOTS
from skewlab.sources.yahoo.archive import list_snapshots
from skewlab.sources.yahoo.collect import Collected, Need, collect_chains, collect_history
from skewlab.sources.yahoo.history import CURVE_SYMBOLS
from skewlab.sources.yahoo.snapshots import snapshot_facts
from skewlab.stages.job import Job, Record
from skewlab.storage import file_sha256

_DIVIDEND_DAYS = 370
_BILL = "^IRX"


@contextmanager
def _alone() -> Iterator[None]:
    """Snakemake may start these rules together, but requests must go one at a time."""
    with Path(".snakemake/yahoo.lock").open("w") as lock:
        with suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _record(job: Job, role: str, collected: Collected) -> Record:
    for note in collected.notes:
        job.warn(note)
    inputs = [
        {"role": role, "ticker": ticker, "path": str(path), "sha256": file_sha256(path)}
        for ticker, paths in collected.files.items()
        for path in paths
    ]
    return {"attempt": job.settings["attempt"], "failures": collected.failures, "inputs": inputs}


def _require_any(collected: Collected, what: str) -> None:
    if not any(collected.files.values()):
        reasons = "".join(f"\n  {ticker}: {why}" for ticker, why in collected.failures.items())
        raise InputError(f"No ticker has {what}, so there is nothing to study.{reasons}")


def _history(job: Job, needs: dict[str, Need]) -> Collected:
    with _alone():
        return collect_history(needs, HISTORY, offline=job.settings["offline"])


def _needs(job: Job, days_before: int) -> dict[str, Need]:
    chains = job.record("chains")
    needs = {}
    for ticker, days in chains["tickers"].items():
        time = chains["quote_times"].get(ticker)
        needs[ticker] = Need(
            first=dt.date.fromisoformat(min(days)) - dt.timedelta(days=days_before),
            last=dt.date.fromisoformat(max(days)),
            quote_time=dt.datetime.fromisoformat(time) if time else None,
        )
    return needs


def snapshots(job: Job) -> Record:
    tickers = job.settings["tickers"]
    start, end = (
        dt.date.fromisoformat(job.settings[key]) if job.settings[key] else None
        for key in ("start", "end")
    )
    with _alone():
        # Listed first, so that a pull that lands during this job is new to the next run.
        archive = set(list_snapshots(SNAPSHOTS, tickers))
        collected = collect_chains(
            tickers, SNAPSHOTS, start=start, end=end, offline=job.settings["offline"]
        )
    _require_any(collected, "an option chain")
    return _record(job, "chains", collected) | {
        "archive": sorted(archive.union(*collected.files.values())),
        "quote_times": {
            ticker: max(snapshot_facts(path).quote_time for path in paths).isoformat()
            for ticker, paths in collected.files.items()
            if paths
        },
    }


def history(job: Job) -> Record:
    # Three calendar days hold two trading days, with room for any exchange's holidays.
    days_before = max(job.settings["window"] * 3 // 2 + 30, _DIVIDEND_DAYS)
    collected = _history(job, _needs(job, days_before))
    _require_any(collected, "closes")
    return _record(job, "closes", collected)


def curve(job: Job) -> Record:
    needs = _needs(job, days_before=14).values()
    last = max(need.last for need in needs)
    times = [need.quote_time for need in needs if need.quote_time and need.last == last]
    # The earliest quote of the last day, so that a ticker added later fetches only itself.
    need = Need(min(need.first for need in needs), last, min(times, default=None))
    collected = _history(job, dict.fromkeys(CURVE_SYMBOLS, need))
    if _BILL in collected.failures:
        raise InputError(
            f"rate: {_BILL}: {collected.failures[_BILL]} Or set rate to a number or a file."
        )
    for symbol, reason in collected.failures.items():
        job.warn(f"The Treasury curve lacks {symbol}: {reason}")
    return _record(job, "rate", collected)


def paper_history(job: Job) -> Record:
    collected = _history(job, dict.fromkeys(STOCKS, Need(FIRST_CLOSE, LAST_CLOSE)))
    return _record(job, "closes", collected)
