"""Importing this module gets a process ready for jobs.

The fork server does so once, while Snakemake starts, and every worker inherits the result.
"""

import gc
from importlib import import_module

_MODULES = (
    "skewlab.orchestration.jobs",
    "skewlab.sources.user_data",
    "pyarrow.dataset",
    "scipy.special",
)
_USUAL_CALENDAR = "XNYS"  # listing its holidays takes longer than most jobs


def _preload() -> None:
    from skewlab.models.registry import MODULES, model
    from skewlab.references import load_function
    from skewlab.sources.sessions import schedule
    from skewlab.steps import ALL_STEPS

    for module in _MODULES:
        import_module(module)
    for name in MODULES:
        model(name)
    for step in ALL_STEPS:
        if step.function and not step.presentation:
            load_function(step.function)
    schedule(_USUAL_CALENDAR)


# Libraries leave no garbage, and a worker that searched them would copy its parent's memory.
gc.disable()
_preload()
gc.freeze()
gc.enable()
