from skewlab.orchestration.index import Index
from skewlab.orchestration.plan import PAPERS
from skewlab.orchestration.running import Run, prepare

plan = prepare(workflow, config, in_module=bool(__name__))
runner = Run(plan, logger)
study, RESULTS = plan.study, plan.results
CACHE, LOGS = f"{RESULTS}/cache", f"{RESULTS}/logs"


def part(table):
    return f"{CACHE}/{table}/{{partition}}.parquet"


def batches(pattern):
    return expand(pattern, batch=plan.batches)


report: "report/study.rst"


wildcard_constraints:
    batch=r"\d+",
    partition=r"part-[^/]+",


include: "rules/fetch.smk"
include: "rules/inputs.smk"
include: "rules/history.smk"
include: "rules/quotes.smk"
include: "rules/pricing.smk"
include: "rules/details.smk"
include: "rules/evaluation.smk"
include: "rules/reports.smk"


# Every result, so that one that was deleted is made again.
TARGETS = [*TABLES, *rules.manifest.output, *rules.report.output]
TARGETS += [path for path in rules.papers.output if study.papers and "/cache/" not in path]

if workflow.is_main_process:
    runner.check(
        *(Path(page).parent for page in (rules.report.output.page, rules.papers.output.page))
    )


onstart:
    runner.begin()


onsuccess:
    runner.succeed()


onerror:
    runner.fail()
