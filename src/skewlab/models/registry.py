"""List the built-in models. A new model needs a file of its own and a line here."""

from collections.abc import Sequence
from importlib import import_module

from skewlab.models.base import Model

# The name, and the module that defines it as a constant of the same name in upper case.
# The order is that of every table, and gives each model its colour.
MODULES = {
    "bs": "skewlab.models.black",
    "gc3": "skewlab.models.gc3",
    "third_moment": "skewlab.models.third_moment",
    "gc3_scaled": "skewlab.models.gc4",
    "gc4_scaled": "skewlab.models.gc4",
    "bs_implied": "skewlab.models.black",
    "third_moment_implied": "skewlab.models.third_moment",
    "gc3_implied": "skewlab.models.gc4",
    "gc4_implied": "skewlab.models.gc4",
    "snp_implied": "skewlab.models.snp",
    "adhoc_implied": "skewlab.models.adhoc",
    "svi_implied": "skewlab.models.svi",
    "garch": "skewlab.models.garch",
    "garch_symmetric": "skewlab.models.garch",
    "garch_anchored": "skewlab.models.garch",
    "gc3_anchored": "skewlab.models.gc3",
    "gc4_positive": "skewlab.models.gc4",
    "heston_implied": "skewlab.models.heston",
    "walk": "skewlab.models.walk",
    "snp_dynamic": "skewlab.models.dynamic",
    "linear_implied": "skewlab.models.adhoc",
    "garch_flat": "skewlab.models.garch",
    "constant_skew": "skewlab.models.constant_skew",
    "bs_earnings": "skewlab.models.earnings",
    "gc3_earnings": "skewlab.models.earnings",
}
# The models of "all" in a study without earnings dates.
DEFAULT_MODELS = [name for name, module in MODULES.items() if module != "skewlab.models.earnings"]

PAPERS_MODELS = ("bs", "gc3", "third_moment")


def model(name: str) -> Model:
    """Return the built-in model called `name`."""
    definition: Model = getattr(import_module(MODULES[name]), name.upper())
    return definition


def models_to_fit(models: Sequence[Model]) -> list[Model]:
    """Return the implied models among `models`, and those whose fits they use."""
    fitted = {each.name: each for each in models if each.fit}
    borrowed = sorted({name for each in models for name in each.uses} - fitted.keys())
    return [*fitted.values(), *map(model, borrowed)]
