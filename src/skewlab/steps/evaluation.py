"""The steps that score the models, test their differences and answer the questions."""

from skewlab import tables
from skewlab.models.registry import PAPERS_MODELS
from skewlab.steps.base import Per, Step, optional
from skewlab.tables import warnings_of

_SUMS = {"errors": tables.ERROR_SUMS, "losses": tables.DAILY_LOSSES}

STEPS = (
    Step(
        name="errors",
        function="evaluation.scoring.error_sums:sum_errors",
        per=Per.PRICED_PARTITION,
        reads={"prices": tables.PRICES},
        settings=("models",),
        writes={**_SUMS, "outliers": tables.OUTLIERS},
    ),
    Step(
        name="scores",
        function="evaluation.scoring.scores:score_models",
        after=("collect",),  # which checks that no row was lost
        reads={**_SUMS, "outliers": tables.OUTLIERS, "panel": tables.PANEL},
        settings=("models", "loss"),
        writes={"scores": tables.SCORES, "warnings": warnings_of("scores")},
    ),
    Step(
        name="tests",
        function="evaluation.inference.ranking:compare_models",
        after=("scores",),  # which stops a study that has no quote to score
        reads=_SUMS,
        settings=("models", "loss", "window"),
        writes={"tests": tables.TESTS, "ranking": tables.RANKING},
    ),
    Step(
        name="quote_verdicts",
        function="evaluation.inference.verdicts:answer_questions",
        after=("scores",),
        reads={
            **_SUMS,
            "returns": tables.RETURNS,
            "panel": tables.PANEL,
            "hedges": tables.DAILY_HEDGE_ERRORS,
            "earnings": optional(tables.EARNINGS_CALENDAR),
        },
        settings=("models", "loss", "window"),
        writes={"verdicts": tables.QUOTE_VERDICTS},
    ),
    Step(
        name="window_errors",
        function="evaluation.windows:sum_window_errors",
        per=Per.PRICED_PARTITION,
        when=lambda settings: any(model.name in PAPERS_MODELS for model in settings.models),
        reads={"prices": tables.PRICES, "moments": tables.MOMENTS, "returns": tables.RETURNS},
        settings=("models", "window"),
        writes={"sums": tables.WINDOW_SUMS},
    ),
    Step(
        name="windows",
        function="evaluation.windows:score_windows",
        after=("scores",),
        reads={"sums": tables.WINDOW_SUMS},
        writes={"windows": tables.WINDOWS},
    ),
)
