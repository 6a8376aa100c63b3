import subprocess
import sys

CROWD = """
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from skewlab.orchestration.workers import run_in_worker

def run(code):
    return run_in_worker(partial(os._exit, code) if code else os.getpid)

# Windows starts a whole interpreter for each job.
codes = [0, 0, 1, 3] * (3 if os.name == "nt" else 40)
with ThreadPoolExecutor(8) as threads:
    found = list(threads.map(run, codes))
print(sum(code != own for code, own in zip(found, codes)), "wrong")
"""


def test_jobs_that_start_and_end_together_keep_their_own_exit_codes():
    run = subprocess.run([sys.executable, "-c", CROWD], capture_output=True, text=True, timeout=99)
    assert run.stdout.strip() == "0 wrong", run.stderr


PLANNING = """
import sys
from skewlab.config.study import Study
from skewlab.orchestration.plan import Plan

Plan(Study(chains="sample"))
print(*sorted({"matplotlib", "pandas", "scipy.special"} & set(sys.modules)))
"""


def test_planning_a_study_leaves_the_slow_imports_to_the_workers():
    assert subprocess.check_output([sys.executable, "-c", PLANNING], text=True).strip() == ""
