"""Test the models against each other, and rank them with intervals."""

from skewlab.evaluation.verdict import pairwise_tests, ranking
from skewlab.stages.job import Job
from skewlab.stages.parts import read_table, write_csv


def run(job: Job) -> None:
    sums, models = read_table(job.path("sums")), job.record("scores")["models"]
    write_csv(job.outputs["tests"], pairwise_tests(sums, models))
    write_csv(job.outputs["ranking"], ranking(sums, models))
