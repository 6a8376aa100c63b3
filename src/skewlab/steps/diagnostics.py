"""The steps that measure what lies behind the scores."""

from skewlab import tables
from skewlab.steps.base import Per, Step
from skewlab.steps.pricing import CONTEXT

_PARTITION_SUMS = {
    "soundness": tables.PARTITION_ARBITRAGE_COUNTS,
    "effects": tables.PARTITION_INPUT_EFFECTS,
    "carrying": tables.CARRYING_SUMS,
    "hedges": tables.HEDGE_SUMS,
    "implied_moments": tables.PARTITION_IMPLIED_MOMENTS,
}

STEPS = (
    Step(
        name="diagnose",
        function="evaluation.diagnostics.totals:diagnose_prices",
        per=Per.PRICED_PARTITION,
        reads={**CONTEXT, "prices": tables.PRICES, "valid_quotes": tables.VALID_QUOTES},
        settings=("models", "carry"),
        writes=_PARTITION_SUMS,
    ),
    Step(
        name="details",
        function="evaluation.diagnostics.totals:sum_diagnostics",
        reads=_PARTITION_SUMS,
        writes={
            "soundness": tables.ARBITRAGE_COUNTS,
            "effects": tables.INPUT_EFFECTS,
            "carrying": tables.CARRYING,
            "hedging": tables.HEDGING,
            "hedges": tables.DAILY_HEDGE_ERRORS,
            "implied_moments": tables.IMPLIED_MOMENTS,
        },
    ),
)
