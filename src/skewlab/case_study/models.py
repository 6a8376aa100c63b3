"""Say which models a case study compares. The workflow imports this at each start."""

from collections.abc import Iterable

PAPER_MODELS = ("bs", "gc3", "third_moment")


def case_study_models(names: Iterable[str]) -> list[str]:
    """Return the `PAPER_MODELS` among `names`, if those are `bs` and another, and else none."""
    present = sorted(set(names) & set(PAPER_MODELS), key=PAPER_MODELS.index)
    return present if "bs" in present and len(present) > 1 else []
