"""`skewlab run --dry-run`: which steps would run again, and why. Nothing is written."""

import json
import textwrap
from collections import defaultdict
from pathlib import Path

from skewlab.orchestration.job_list import JobList
from skewlab.orchestration.plan import Plan
from skewlab.orchestration.records import INPUTS_CHANGE, has_altered_outputs, reason_to_rerun
from skewlab.steps.base import Step

_ALTERED = "their files are missing or were edited"


def _own_reason(plan: Plan, jobs: JobList, step: Step) -> str | None:
    folder = Path(plan.folder_of(step))
    try:
        for job in jobs.jobs_of(step):
            fingerprint = json.loads(json.dumps(jobs.fingerprint(job), default=str))
            if reason := reason_to_rerun(plan, job, folder, fingerprint):
                return reason
            missing = any(not (folder / file).exists() for file in step.files.values())
            if missing or has_altered_outputs(folder, job):
                return _ALTERED
    except (OSError, KeyError, ValueError):  # the partitions are not known yet
        return INPUTS_CHANGE
    return None


def describe_pending_steps(plan: Plan) -> str:
    """Say in a few lines what a run would redo. Steps that share a reason share a line."""
    results = Path("results", plan.study.name)
    jobs = JobList(plan, lambda table: results / table.path)
    wanted = plan.default_steps
    reasons: dict[str, str] = {}
    for step in wanted:
        read = [
            *(table for given in step.inputs.values() for table in given.tables),
            *step.publishes,
        ]
        before = {*step.after, *(plan.producers[table].name for table in read)}
        follows = INPUTS_CHANGE if before & reasons.keys() else None
        if reason := _own_reason(plan, jobs, step) or follows:
            reasons[step.name] = reason
    if not reasons:
        return f"Nothing would run: {results.as_posix()} is up to date."
    if not results.exists():
        return f"All {len(reasons)} steps would run, as {results.as_posix()} does not exist yet."
    steps_by_reason = defaultdict(list)
    for name, reason in reasons.items():
        steps_by_reason[reason].append(name)
    lines = [f"{len(reasons)} of {len(wanted)} steps would run for {results.as_posix()}:"]
    for reason in sorted(steps_by_reason, key=lambda reason: reason == INPUTS_CHANGE):
        text = f"because {reason}: {', '.join(steps_by_reason[reason])}"
        lines += textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="    ")
    if any(plan.steps[name].per.is_partition for name in reasons):
        lines.append("Tickers and periods whose own data and settings are unchanged are skipped.")
    return "\n".join(lines)
