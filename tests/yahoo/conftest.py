from datetime import date

import pytest

from skewlab.sources.yahoo import client, collect


@pytest.fixture
def root(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each back-off, none of which is really waited."""
    seconds = []
    monkeypatch.setattr(client, "sleep", seconds.append)
    return seconds


@pytest.fixture
def chains(yahoo, root, monkeypatch):
    """`collect_chains` on a machine whose calendar agrees with the stand-in's."""

    class Calendar(date):
        @staticmethod
        def today():
            return yahoo.now.date()

    monkeypatch.setattr(collect, "date", Calendar)

    def collect_chains(*tickers, start=None, end=None, offline=False, **options):
        return collect.collect_chains(
            tickers, root, start=start, end=end, offline=offline, **options
        )

    return collect_chains
