rule returns:
    """Daily log-returns."""
    input:
        closes=rules.closes.output.closes,
    output:
        returns=f"{RESULTS}/details/returns.parquet",
    log:
        f"{LOGS}/returns.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("estimation.history:daily_returns", "returns"),
    run:
        runner.step(input, output, params, log)


rule moments:
    """Volatility, skewness and kurtosis of the window that ends on each quote date."""
    input:
        days=rules.days.output.days,
        closes=rules.closes.output.closes,
        returns=rules.returns.output.returns,
    output:
        moments=report(f"{RESULTS}/moments.csv", category="Tables"),
        warnings=f"{CACHE}/warnings/moments.csv",
    log:
        f"{LOGS}/moments.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("estimation.history:estimate_moments", "window", "calendar"),
    run:
        runner.step(input, output, params, log)


rule checks:
    """Warn of doubtful closes."""
    input:
        days=rules.days.output.days,
        closes=rules.closes.output.closes,
        returns=rules.returns.output.returns,
        moments=rules.moments.output.moments,
    output:
        warnings=f"{CACHE}/warnings/checks.csv",
    log:
        f"{LOGS}/checks.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("estimation.warnings:check_closes", "window"),
    run:
        runner.step(input, output, params, log)
