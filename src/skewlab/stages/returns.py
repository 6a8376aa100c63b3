"""Daily log-returns of every ticker."""

import pandas as pd

from skewlab.estimation.moments import log_returns
from skewlab.stages.job import Job
from skewlab.stages.parts import read_table, write_table


def run(job: Job) -> None:
    returns = [
        log_returns(closes, job.settings["returns"]).assign(ticker=ticker)
        for ticker, closes in read_table(job.path("closes")).groupby("ticker")
    ]
    write_table(job.outputs["table"], pd.concat(returns))
