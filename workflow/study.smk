# The study as a Snakemake workflow. Each rule runs one step of `skewlab.steps`: a Python function
# from tables to tables. `skewlab.tables` declares each table's file and columns. A partition is
# some tickers over a period, with few enough rows for one job. The rules use these functions:
#
#   path(TABLE)             the table's file, or the pattern of its files
#   files(TABLE)            all its files, or none if this study does not make it
#   partition_files(TABLE)  the files that hold the rows that the job's partition sees
#   own_days_files(TABLE)   the same, without the days before the partition
#   tables_of(STEP, ARG)    the tables behind an argument that takes many
#   warnings_of(JOB)        the table of one job's warnings; `sources_of` and `pulls_of` are alike
#   user_files(KEY)         the user's own files for a config key
#   rerun_trigger(STEP)     a file that is new if the step's settings or code have changed
#   step(STEP)              the step's name, and a fingerprint of its settings and code
#   run_step(...)           calls the step, in a process that has its libraries imported already

from pathlib import Path

from skewlab.orchestration.workers import warm_up

warm_up()  # first, so that the workers import their libraries meanwhile

from skewlab import tables
from skewlab.orchestration.job_list import JobList
from skewlab.orchestration.rules import RuleHelpers
from skewlab.orchestration.running import Run, load_plan
from skewlab.sources.registry import TICKER_INPUTS
from skewlab.tables import pulls_of, sources_of, warnings_of


include: "rules/common.smk"


IN_MODULE = bool(__name__)  # Snakemake sets it only in a workflow that is used as a module
plan = load_plan(workflow, config, IN_MODULE)
job_list = JobList(plan, checkpoint_file)
helpers = RuleHelpers(plan, job_list, IN_MODULE)
runner = Run(plan, job_list, logger)

path, files, user_files = helpers.path, helpers.files, helpers.user_files
partition_files, own_days_files = helpers.partition_files, helpers.own_days_files
tables_of, rerun_trigger, step = helpers.tables_of, helpers.rerun_trigger, helpers.step
run_step = runner.run_step

RESULTS, PAPERS = f"results/{plan.study.name}", "results/papers"
LOGS = f"{RESULTS}/logs"
RESULT_TABLES = [f"{RESULTS}/{file}" for file in plan.result_files]


report: "report/study.rst"


wildcard_constraints:
    batch=r"\d+",
    partition=r"part-[^/]+",


include: "rules/fetch.smk"
include: "rules/inputs.smk"
include: "rules/history.smk"
include: "rules/partitions.smk"
include: "rules/quotes.smk"
include: "rules/pricing.smk"
include: "rules/details.smk"
include: "rules/earnings.smk"
include: "rules/evaluation.smk"
include: "rules/windows.smk"
include: "rules/outcomes.smk"
include: "rules/reports.smk"
include: "rules/case_study.smk"


# Every result, so that one that was deleted is made again.
TARGETS = RESULT_TABLES + plan.other_targets

helpers.prefix = Path(rules.manifest.output.manifest).parents[2]
if workflow.is_main_process:
    runner.check_folders(helpers.prefix)
    helpers.renew_marker()


onstart:
    runner.begin()


onsuccess:
    runner.succeed()


onerror:
    runner.fail()
