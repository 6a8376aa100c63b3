"""Every step of a study, declared once. `run_study` and the workflow's rules both follow this.

Read the modules in this order for a map of the project: `inputs`, `cleaning`, `pricing`,
`diagnostics`, `evaluation`, `outcomes`.
"""

from skewlab.steps import (
    case_study,
    cleaning,
    diagnostics,
    earnings,
    evaluation,
    inputs,
    outcomes,
    pricing,
)
from skewlab.steps.workflow import workflow_steps

ANALYSIS_STEPS = (
    *inputs.STEPS,
    *cleaning.STEPS,
    *pricing.STEPS,
    *diagnostics.STEPS,
    *earnings.STEPS,
    *evaluation.STEPS,
    *case_study.STEPS,
    *outcomes.STEPS,
)
ALL_STEPS = (*ANALYSIS_STEPS, *workflow_steps(ANALYSIS_STEPS), case_study.WORKBOOK)
