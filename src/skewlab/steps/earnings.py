"""The steps of a study with earnings dates. Without the key `earnings`, none of them runs."""

from skewlab import tables
from skewlab.steps.base import Per, Step, optional
from skewlab.steps.inputs import SNAPSHOTS
from skewlab.tables import warnings_of

_SUMS = {"errors": tables.EARNINGS_ERROR_SUMS, "variances": tables.ANNOUNCEMENT_VARIANCES}
_HISTORY = {"returns": tables.RETURNS, "earnings": tables.EARNINGS_CALENDAR}

STEPS = (
    Step(
        name="earnings_calendar",
        function="ingest.earnings:build_earnings_calendar",
        reads={"earnings": tables.EARNINGS, "pulls": optional(SNAPSHOTS.writes["pulls"])},
        settings=("chains",),
        writes={"calendar": tables.EARNINGS_CALENDAR, "warnings": warnings_of("earnings_calendar")},
    ),
    Step(
        name="measure_earnings",
        function="evaluation.diagnostics.earnings:measure_earnings",
        per=Per.PRICED_PARTITION,
        reads={
            "prices": tables.PRICES,
            "quotes": tables.QUOTES,
            "moments": tables.MOMENTS,
            **_HISTORY,
        },
        settings=("models",),
        writes=_SUMS,
    ),
    Step(
        name="announcements",
        function="evaluation.diagnostics.earnings:summarise_earnings",
        reads={**_SUMS, **_HISTORY},
        writes={"errors": tables.EARNINGS_ERRORS, "announcements": tables.ANNOUNCEMENTS},
    ),
)
