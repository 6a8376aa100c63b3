"""The steps that make the first paper's case study, as tables and as a workbook."""

from skewlab import tables
from skewlab.case_study.models import case_study_models
from skewlab.steps.base import Step, on_demand
from skewlab.steps.settings import Settings

WORKBOOK_FILE = "case_study.xlsx"
_TABLES = (
    tables.CASE_STUDY,
    tables.CASE_STUDY_INPUTS,
    tables.CASE_STUDY_MSE,
    tables.CASE_STUDY_CLOSES,
)


def _has_papers_models(settings: Settings) -> bool:
    return bool(case_study_models(model.name for model in settings.models))


STEPS = (
    Step(
        name="case_study",
        function="case_study.tables:build_case_study",
        when=_has_papers_models,
        reads={
            "read_prices": on_demand(tables.PRICES),
            "panel": tables.PANEL,
            "moments": tables.MOMENTS,
            "closes": tables.CLOSES,
            "returns": tables.RETURNS,
        },
        settings={"basis": "returns"},
        writes={table.name: table for table in _TABLES},
    ),
)

WORKBOOK = Step(
    name="workbook",
    function="case_study.workbook:write_workbook",
    workflow_only=True,
    after=("manifest",),
    reads={
        "quotes": tables.CASE_STUDY,
        "inputs": tables.CASE_STUDY_INPUTS,
        "closes": tables.CASE_STUDY_CLOSES,
    },
    files={"path": WORKBOOK_FILE},
)
