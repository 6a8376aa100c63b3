from skewlab.orchestration.plan import PAPERS
from skewlab.orchestration.running import begin, explain_failure, prepare
from skewlab.orchestration.workers import run_stage

plan = prepare(workflow)
study, RESULTS, CACHE = plan.study, plan.results, plan.cache


report: "report/study.rst"


# The heavy stages run as this many jobs. --set-scatter shards=16 changes it, and no result.
scattergather:
    shards=2,


include: "rules/fetch.smk"
include: "rules/inputs.smk"
include: "rules/history.smk"
include: "rules/pricing.smk"
include: "rules/evaluation.smk"
include: "rules/reports.smk"


# Every result, so that one that was deleted is made again.
TARGETS = [
    str(path)
    for step in workflow.rules
    for path in step.output
    if Path(path).parent in {Path(RESULTS), Path(PAPERS) if study.papers else None}
]


onstart:
    begin(workflow, plan)


onerror:
    explain_failure(plan)
