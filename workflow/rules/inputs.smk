rule chains:
    """Read the option chains, and cut them into parts of one ticker and month."""
    input:
        since=plan.tracked_since("chains"),
        snapshots=plan.record("snapshots") if study.chains == "yahoo" else [],
    output:
        record=plan.record("chains"),
    log:
        plan.log("chains"),
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        code=plan.code("chains"),
        settings=plan.settings("chains"),
    run:
        run_stage(locals())


rule closes:
    """Read each ticker's daily closes."""
    input:
        chains=plan.record("chains"),
        history=plan.record("history") if study.closes == "yahoo" else [],
    output:
        record=plan.record("closes"),
        table=f"{CACHE}/closes.parquet",
    log:
        plan.log("closes"),
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=plan.code("closes"),
        settings=plan.settings("closes"),
    run:
        run_stage(locals())


rule rates:
    """Take the interest-rate curve as of each quote date."""
    input:
        chains=plan.record("chains"),
        curve=plan.record("curve") if study.rate == "yahoo" else [],
    output:
        record=plan.record("rates"),
    log:
        plan.log("rates"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("rates"),
        settings=plan.settings("rates"),
    run:
        run_stage(locals())
