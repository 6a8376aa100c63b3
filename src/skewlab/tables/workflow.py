"""The tables by which the workflow cuts a study into jobs."""

from skewlab.tables.base import NOT_FOR_PARTITIONS, Table, boolean, date, text

PARTITIONS = Table(
    name="partitions",
    path="cache/partitions.csv",
    description="The partitions of the study: some tickers over a period, small enough for a job.",
    columns={
        "partition": text("The partition's name."),
        "group": text("The ticker, or the pool of tickers, that it is a period of."),
        "tickers": text("Its tickers, separated by spaces."),
        "first": date("Its first quote date."),
        "last": date("Its last quote date."),
        "batches": text("The batches of chain files that hold its rows, separated by spaces."),
        "digests": text("A fingerprint of the rows that it sees of each shared table, as JSON."),
    },
    key=("partition",),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

SCHEDULE = Table(
    name="schedule",
    path="cache/schedule.csv",
    description="The partitions that have quotes left after cleaning.",
    columns={**PARTITIONS.columns, "priced": boolean("Some day has enough history to be priced.")},
    key=("partition",),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)
