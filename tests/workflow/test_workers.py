import subprocess
import sys

CROWD = """
import os
from concurrent.futures import ThreadPoolExecutor
from skewlab.orchestration.workers import run_in_process

codes = [0, 0, 1] * 100
with ThreadPoolExecutor(8) as threads:
    found = list(threads.map(lambda code: run_in_process(os._exit, code), codes))
print(sum(code != own for code, own in zip(found, codes)), "wrong")
"""


def test_jobs_that_start_and_end_together_keep_their_own_exit_codes():
    run = subprocess.run([sys.executable, "-c", CROWD], capture_output=True, text=True)
    assert run.stdout.strip() == "0 wrong", run.stderr
