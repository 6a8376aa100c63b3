from skewlab.orchestration.plan import PAPERS
from skewlab.orchestration.running import begin, explain_failure, prepare
from skewlab.orchestration.workers import run_stage

plan = prepare(workflow)
study, RESULTS, CACHE = plan.study, plan.results, plan.cache
REPORTS = [f"{RESULTS}/report.html"] + [f"{PAPERS}/report.html"] * bool(study.papers)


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


onstart:
    begin(workflow, plan)


onerror:
    explain_failure(plan)
