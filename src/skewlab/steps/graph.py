"""Which steps a study runs, and in what order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from skewlab.sources.registry import provider_for
from skewlab.steps.base import Input, Step
from skewlab.steps.settings import Settings
from skewlab.tables import Table


def _expand_pieces(given: Input, reader: Step, steps: Sequence[Step]) -> Input:
    if given.form != "pieces":
        return given
    pieces = (
        table
        for step in steps
        for table in step.outputs
        if table.piece_of in given.tables and step.folder == reader.folder and step is not reader
    )
    return replace(given, tables=tuple(pieces), may_be_absent=True)


def _in_order(steps: list[Step], producers: dict[Table, str]) -> Iterator[Step]:
    """Yield the steps as they are listed, except that each waits for those that it reads from."""
    waiting = {
        step.name: {
            *step.after,
            *(producers[table] for given in step.inputs.values() for table in given.tables),
            *(producers[table] for table in step.publishes),
        }
        for step in steps
    }
    while waiting:
        ready = (step for step in steps if step.name in waiting)
        step = next((each for each in ready if waiting[each.name].isdisjoint(waiting)), None)
        if step is None:
            raise TypeError(f"these steps wait for each other: {sorted(waiting)}")
        del waiting[step.name]
        yield step


def _with_source(step: Step, settings: Settings) -> Step | None:
    """Give a fetching step its source's function. A source with nothing to fetch gives None."""
    if not step.fetches:
        return step
    provider = provider_for(step.fetches, settings[step.fetches])
    if not provider.fetch:
        return None
    return replace(step, function=provider.fetch, settings=provider.fetch_settings)


def plan_steps(declared: Sequence[Step], settings: Settings) -> list[Step]:
    """Choose the steps that a study needs, in an order in which they can run.

    In the result, each input lists only tables that the study makes.
    """
    steps = [
        step.with_inputs(
            {name: _expand_pieces(given, step, declared) for name, given in step.inputs.items()}
        )
        for step in declared
    ]
    producers = {table: step.name for step in steps for table in step.outputs}
    for step in steps:
        for argument, given in step.inputs.items():
            if orphans := [table.name for table in given.tables if table not in producers]:
                raise TypeError(f"no step writes {orphans}, the '{argument}' of '{step.name}'")
    chosen: list[Step] = []
    made: set[Table] = set()
    for step in _in_order(steps, producers):
        required = (given for given in step.inputs.values() if not given.may_be_absent)
        if step.when and not step.when(settings):
            continue
        if not all(made.issuperset(given.tables) for given in required):
            continue
        if bound := _with_source(step, settings):
            inputs = {
                name: replace(given, tables=tuple(each for each in given.tables if each in made))
                for name, given in step.inputs.items()
            }
            chosen.append(bound.with_inputs(inputs))
            made.update(step.outputs)
    return chosen
