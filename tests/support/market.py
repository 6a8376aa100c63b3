"""Real market data, which stays outside the project. Tests that need it skip without it."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MARKET = Path(os.environ.get("SKEWLAB_MARKET", ROOT.parent / "shared" / "market"))

needs_market = pytest.mark.skipif(
    not MARKET.is_dir(), reason="no real market data: set SKEWLAB_MARKET to its folder"
)
