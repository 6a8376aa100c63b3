"""The steps that forecast prices from closes alone, and score the forecasts."""

from skewlab import tables
from skewlab.steps.base import Step, optional
from skewlab.steps.settings import Settings
from skewlab.tables import pulls_of, sources_of, warnings_of


def _is_wanted(settings: Settings) -> bool:
    return settings.study.scores_outcomes


_DAYS = optional(tables.SELECTED_DAYS)
_FORECASTS = {"outcome_forecasts": tables.OUTCOME_FORECASTS}

STEPS = (
    Step(
        name="outcome_history",
        fetches="outcomes.closes",
        when=_is_wanted,
        after=("history",),  # so that pricing chooses the same stored closes on every run
        reads={"days": _DAYS, "sources": optional(tables.CHAIN_SOURCES)},
        writes={"pulls": pulls_of("outcome_history"), "warnings": warnings_of("outcome_history")},
    ),
    Step(
        name="outcome_closes",
        function="outcomes.history:gather_history",
        when=_is_wanted,
        reads={"days": _DAYS, "pulls": optional(pulls_of("outcome_history"))},
        settings=("closes", "tickers", "returns", "columns", "reading"),
        writes={
            "closes": tables.OUTCOME_CLOSES,
            "returns": tables.OUTCOME_RETURNS,
            "sources": sources_of("outcome_closes"),
            "warnings": warnings_of("outcome_closes"),
        },
    ),
    Step(
        name="outcome_periods",
        function="outcomes.periods:select_periods",
        reads={"closes": tables.OUTCOME_CLOSES, "returns": tables.OUTCOME_RETURNS},
        settings=("horizons", "window", "burn_in", "start", "end", "calendar", "has_chains"),
        writes={
            "outcome_periods": tables.OUTCOME_PERIODS,
            "warnings": warnings_of("outcome_periods"),
        },
    ),
    Step(
        name="outcome_forecasts",
        function="outcomes.forecasts:score_forecasts",
        reads={"outcome_periods": tables.OUTCOME_PERIODS, "returns": tables.OUTCOME_RETURNS},
        settings=("models", "has_chains"),
        writes={**_FORECASTS, "warnings": warnings_of("outcome_forecasts")},
    ),
    Step(
        name="outcomes",
        function="outcomes.summary:summarise_outcomes",
        reads=_FORECASTS,
        writes={"outcomes": tables.OUTCOMES},
    ),
    Step(
        name="outcome_verdicts",
        function="outcomes.verdicts:answer_outcome_questions",
        reads=_FORECASTS,
        writes={"outcome_verdicts": tables.OUTCOME_VERDICTS},
    ),
    Step(
        name="verdicts",
        function="outcomes.verdicts:join_verdicts",
        reads={
            "quote_verdicts": optional(tables.QUOTE_VERDICTS),
            "outcome_verdicts": optional(tables.OUTCOME_VERDICTS),
        },
        writes={"verdicts": tables.VERDICTS},
    ),
)
