rule days:
    """Add what the closes and dividends say of each quote date."""
    input:
        days=files(tables.SELECTED_DAYS),
        closes=files(tables.CLOSES),
        dividends=files(tables.DIVIDENDS),
        settings=rerun_trigger("days"),
    output:
        trading_days=path(tables.TRADING_DAYS),
    log:
        f"{LOGS}/days.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("days"),
    run:
        run_step(input, output, params, log, wildcards)


rule returns:
    """Compute daily log-returns."""
    input:
        closes=files(tables.CLOSES),
        settings=rerun_trigger("returns"),
    output:
        returns=path(tables.RETURNS),
    log:
        f"{LOGS}/returns.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("returns"),
    run:
        run_step(input, output, params, log, wildcards)


rule moments:
    """Estimate volatility, skewness and kurtosis from the window that ends on each quote date."""
    input:
        days=files(tables.TRADING_DAYS),
        closes=files(tables.CLOSES),
        returns=files(tables.RETURNS),
        earnings=files(tables.EARNINGS_CALENDAR),
        settings=rerun_trigger("moments"),
    output:
        moments=report(path(tables.MOMENTS), category="Tables"),
        warnings=path(warnings_of("moments")),
    log:
        f"{LOGS}/moments.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("moments"),
    run:
        run_step(input, output, params, log, wildcards)


rule checks:
    """Warn of closes that look wrong."""
    input:
        days=files(tables.TRADING_DAYS),
        closes=files(tables.CLOSES),
        returns=files(tables.RETURNS),
        moments=files(tables.MOMENTS),
        settings=rerun_trigger("checks"),
    output:
        warnings=path(warnings_of("checks")),
    log:
        f"{LOGS}/checks.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("checks"),
    run:
        run_step(input, output, params, log, wildcards)
