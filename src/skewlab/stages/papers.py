"""Replicate and audit the two papers."""

from skewlab.papers.printed import STOCKS
from skewlab.papers.publish import publish
from skewlab.stages.closes import gather_closes
from skewlab.stages.job import Job, Record


def run(job: Job) -> Record:
    folder, source = job.outputs["page"].parent, job.settings["papers"]["closes"]
    if source is None:
        publish(folder, None)
        return {}
    closes, record = gather_closes(job, "papers.closes", source, STOCKS)
    publish(folder, closes or None, record["failures"])
    return record
