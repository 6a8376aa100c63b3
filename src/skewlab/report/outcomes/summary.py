"""Summarise the forecasts for the terminal and for a notebook."""

from collections.abc import Iterator

import pandas as pd

from skewlab.formatting import format_significant
from skewlab.report.outcomes.answer import describe_sample, statements
from skewlab.report.outcomes.view import DRIFT_LABELS, HorizonView, horizon_views, model_label
from skewlab.results.study_tables import StudyTables

QUESTION = "Does the third moment forecast prices better?"
_TERMS = (
    "The forecast error (CRPS) is how far a forecast lay from the price that followed, in basis "
    "points: hundredths of a percent of the starting price. The drift is the average return that "
    "a forecast assumes."
)
# A paragraph, the points listed under it, and a table.
Block = tuple[str, list[str], pd.DataFrame | None]


def _error_table(view: HorizonView) -> pd.DataFrame:
    table = view.crps.loc[view.leading_models].map(format_significant, digits=4)
    table = table.rename(index=model_label, columns=lambda drift: DRIFT_LABELS[drift].capitalize())
    return table.rename_axis("Model").reset_index()


def outcome_blocks(results: StudyTables) -> Iterator[Block]:
    """Yield the answer at each horizon. The first one comes with its figures."""
    for number, view in enumerate(horizon_views(results)):
        leading, _ = statements(view)
        if number:
            yield describe_sample(view), [statement.claim for statement in leading], None
            continue
        yield f"{describe_sample(view)} {_TERMS}", [], _error_table(view)
        if leading:
            points = [f"{statement.claim} {statement.brief}" for statement in leading]
            yield "Against the prices that followed:", points, None
