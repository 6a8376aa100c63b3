rule returns:
    """Daily log-returns."""
    input:
        closes=rules.closes.output.table,
    output:
        record=plan.record("returns"),
        table=f"{CACHE}/returns.parquet",
    log:
        plan.log("returns"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("returns"),
        settings=plan.settings("returns"),
    run:
        run_stage(locals())


rule moments:
    """Volatility, skewness and kurtosis of the window that ends on each quote date."""
    input:
        chains=plan.record("chains"),
        closes=plan.record("closes"),
        returns=rules.returns.output.table,
    output:
        record=plan.record("moments"),
        table=f"{CACHE}/moments.parquet",
        csv=report(f"{RESULTS}/moments.csv", category="Tables"),
    log:
        plan.log("moments"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("moments"),
        settings=plan.settings("moments"),
    run:
        run_stage(locals())


rule checks:
    """Warn of doubtful closes."""
    input:
        chains=plan.record("chains"),
        closes=rules.closes.output.table,
        returns=rules.returns.output.table,
        moments=rules.moments.output.table,
    output:
        record=plan.record("checks"),
    log:
        plan.log("checks"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("checks"),
        settings=plan.settings("checks"),
    run:
        run_stage(locals())
