rule diagnose:
    """Measure a partition's arbitrage violations, carry methods, hedges and implied moments."""
    input:
        prices=partition_files(tables.PRICES),
        valid_quotes=partition_files(tables.VALID_QUOTES),
        quotes=partition_files(tables.QUOTES),
        fits=partition_files(tables.FITS),
        moments=partition_files(tables.MOMENTS),
        returns=partition_files(tables.RETURNS),
        holdout=partition_files(tables.PANEL),
        extra=partition_files(*tables_of("diagnose", "extra")),
        user_files=user_files("models"),
        settings=rerun_trigger("diagnose"),
    output:
        soundness=path(tables.PARTITION_ARBITRAGE_COUNTS),
        effects=path(tables.PARTITION_INPUT_EFFECTS),
        carrying=path(tables.CARRYING_SUMS),
        hedges=path(tables.HEDGE_SUMS),
        implied_moments=path(tables.PARTITION_IMPLIED_MOMENTS),
    log:
        f"{LOGS}/diagnose-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("diagnose"),
    run:
        run_step(input, output, params, log, wildcards)


rule details:
    """Sum the diagnostics of all partitions."""
    input:
        soundness=files(tables.PARTITION_ARBITRAGE_COUNTS),
        effects=files(tables.PARTITION_INPUT_EFFECTS),
        carrying=files(tables.CARRYING_SUMS),
        hedges=files(tables.HEDGE_SUMS),
        implied_moments=files(tables.PARTITION_IMPLIED_MOMENTS),
        settings=rerun_trigger("details"),
    output:
        soundness=path(tables.ARBITRAGE_COUNTS),
        effects=path(tables.INPUT_EFFECTS),
        carrying=report(path(tables.CARRYING), category="Tables"),
        hedging=report(path(tables.HEDGING), category="Tables"),
        hedges=path(tables.DAILY_HEDGE_ERRORS),
        implied_moments=report(path(tables.IMPLIED_MOMENTS), category="Tables"),
    log:
        f"{LOGS}/details.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("details"),
    run:
        run_step(input, output, params, log, wildcards)
