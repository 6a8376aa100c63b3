"""This module turns the outcome of a fetch into the tables that a study's steps pass on."""

from collections import defaultdict
from datetime import UTC

from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.frames import warnings_table
from skewlab.sources.provenance import Pulls, file_record, sources_table
from skewlab.sources.services.results import FetchResult


def to_pulls(role: str, fetched: FetchResult, required: str = "") -> Pulls:
    """Tabulate the files, failures and warnings of the fetch for the config key `role`.

    `required` names what was fetched, if the study must stop when no ticker has it. Tickers that
    failed alike share one message.
    """
    tickers_by_reason = defaultdict(list)
    for ticker, reason in fetched.failures.items():
        tickers_by_reason[reason].append(ticker)
    reasons = {reason: format_list(tickers, 30) for reason, tickers in tickers_by_reason.items()}
    if required and not any(fetched.files.values()):
        lines = "".join(f"\n  {tickers}: {reason}" for reason, tickers in reasons.items())
        raise InputError(f"No ticker has {required}, so the study cannot run.{lines}")

    expiry = fetched.valid_until and fetched.valid_until.astimezone(UTC).isoformat()
    records = [
        file_record(
            role, path, ticker=ticker, unsettled="yes" if ticker in fetched.unsettled else expiry
        )
        for ticker, paths in fetched.files.items()
        for path in paths
    ]
    failed = fetched.failures.items()
    records += [{"role": role, "ticker": ticker, "failure": reason} for ticker, reason in failed]
    messages = [f"{tickers} failed. {reason}" for reason, tickers in reasons.items()]
    return Pulls(sources_table(records), warnings_table(messages + fetched.warnings))
