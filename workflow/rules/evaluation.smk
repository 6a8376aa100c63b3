rule errors:
    """Sum a partition's pricing errors in total and by day, and keep its worst quotes."""
    input:
        prices=partition_files(tables.PRICES),
        settings=rerun_trigger("errors"),
    output:
        errors=path(tables.ERROR_SUMS),
        losses=path(tables.DAILY_LOSSES),
        outliers=path(tables.OUTLIERS),
    log:
        f"{LOGS}/errors-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("errors"),
    run:
        run_step(input, output, params, log, wildcards)


rule scores:
    """Score each model's prices against the market."""
    input:
        errors=files(tables.ERROR_SUMS),
        losses=files(tables.DAILY_LOSSES),
        outliers=files(tables.OUTLIERS),
        panel=files(tables.PANEL),
        after=files(tables.DROPPED),
        settings=rerun_trigger("scores"),
    output:
        scores=report(path(tables.SCORES), category="Tables"),
        warnings=path(warnings_of("scores")),
    log:
        f"{LOGS}/scores.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("scores"),
    run:
        run_step(input, output, params, log, wildcards)


rule tests:
    """Test each pair of models, find the model confidence set, and rank the models."""
    input:
        errors=files(tables.ERROR_SUMS),
        losses=files(tables.DAILY_LOSSES),
        after=files(tables.SCORES),
        settings=rerun_trigger("tests"),
    output:
        tests=report(path(tables.TESTS), category="Tables"),
        ranking=report(path(tables.RANKING), category="Tables"),
    log:
        f"{LOGS}/tests.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("tests"),
    run:
        run_step(input, output, params, log, wildcards)


rule quote_verdicts:
    """Answer each question about the quotes, against its control."""
    input:
        errors=files(tables.ERROR_SUMS),
        losses=files(tables.DAILY_LOSSES),
        returns=files(tables.RETURNS),
        panel=files(tables.PANEL),
        hedges=files(tables.DAILY_HEDGE_ERRORS),
        earnings=files(tables.EARNINGS_CALENDAR),
        after=files(tables.SCORES),
        settings=rerun_trigger("quote_verdicts"),
    output:
        verdicts=path(tables.QUOTE_VERDICTS),
    log:
        f"{LOGS}/quote_verdicts.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("quote_verdicts"),
    run:
        run_step(input, output, params, log, wildcards)
