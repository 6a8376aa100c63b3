import pytest

from tests.support import made_up
from tests.support.study import Folder


@pytest.fixture
def small(tmp_path):
    """One ticker and two days, with one historical and one implied model."""
    inputs = made_up.write_inputs(tmp_path, dates=2)
    return Folder(tmp_path, **inputs, models=["bs", "bs_implied"])
