"""What the three GARCH models add to the time of a study."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.studies import SPX, timed_study
from skewlab.models.base import CORE
from tests.support.market import MARKET

GARCH = ["garch", "garch_symmetric", "garch_anchored"]
SSE = {
    "chains": str(MARKET / "sse50etf/chains.parquet"),
    "closes": str(MARKET / "sse50etf/closes.csv"),
    "rate": 0.025,
    "exercise": "european",
    "filters": {"min_price": 0.001},
}


def run(scratch: Path) -> Iterator[str]:
    for name, panel, goal in (("spx-2026", SPX, 1.33), ("sse50etf", SSE, 3)):
        without = timed_study(scratch / f"{name}-twelve", **panel, models=list(CORE))
        added = timed_study(scratch / f"{name}-garch", **panel, models=[*CORE, *GARCH])
        yield (
            f"{name} takes {added.seconds / without.seconds:.2f} times as long with them (goal at "
            f"most {goal}): {added.seconds:.0f} s against {without.seconds:.0f} s; its largest job "
            f"takes {added.megabytes} MB (goal under 2 GB)"
        )
