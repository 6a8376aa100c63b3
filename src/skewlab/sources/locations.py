"""Where a study folder keeps what was fetched. No rule has these as outputs."""

from pathlib import Path

SNAPSHOTS = Path("data/snapshots")
HISTORY = Path("data/history")
DOLTHUB = Path("data/dolthub")
MARKETDATA = Path("data/marketdata")
