import pytest
from hypothesis import settings

from tests.support import yahoo_guard

yahoo_guard.install()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def yahoo():
    """A stand-in for Yahoo. Without it, a test and its child processes have no network."""
    from tests.support.yahoo import StandIn

    with StandIn() as stand_in:
        yield stand_in
