# A partition is some tickers over a period. These checkpoints list the partitions, each with a
# digest of its rows in the tables that all share, so one more day or ticker leaves the rest alone.


checkpoint partitions:
    """Cut the study by ticker and period."""
    input:
        days=files(tables.TRADING_DAYS),
        counts=files(tables.CHAIN_COUNTS),
        shared=files(*tables_of("partitions", "shared")),
        settings=rerun_trigger("partitions"),
    output:
        partitions=path(tables.PARTITIONS),
    log:
        f"{LOGS}/partitions.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("partitions"),
    run:
        run_step(input, output, params, log, wildcards)


checkpoint schedule:
    """List the partitions that have quotes to fit and to price."""
    input:
        partitions=files(tables.PARTITIONS),
        panel=files(tables.PANEL),
        shared=files(*tables_of("schedule", "shared")),
        settings=rerun_trigger("schedule"),
    output:
        schedule=path(tables.SCHEDULE),
    log:
        f"{LOGS}/schedule.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("schedule"),
    run:
        run_step(input, output, params, log, wildcards)
