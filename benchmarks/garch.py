"""What the three GARCH models add to the time of a study."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.studies import PANELS, timed_study
from skewlab.models.base import CORE

GARCH = ["garch", "garch_symmetric", "garch_anchored"]


def run(scratch: Path) -> Iterator[str]:
    for name, goal in (("spx-2026", 1.33), ("sse50etf", 3)):
        without = timed_study(scratch / f"{name}-twelve", **PANELS[name], models=list(CORE))
        added = timed_study(scratch / f"{name}-garch", **PANELS[name], models=[*CORE, *GARCH])
        yield (
            f"{name} takes {added.seconds / without.seconds:.2f} times as long with them (goal at "
            f"most {goal}): {added.seconds:.0f} s against {without.seconds:.0f} s; its largest job "
            f"takes {added.megabytes} MB (goal under 2 GB)"
        )
