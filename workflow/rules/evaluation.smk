rule scores:
    """Errors of each model against the market."""
    input:
        collect=plan.record("collect"),
        prices=rules.collect.output.prices,
    output:
        record=plan.record("scores"),
        sums=f"{CACHE}/sums.parquet",
        csv=report(f"{RESULTS}/scores.csv", category="Tables"),
    log:
        plan.log("scores"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        code=plan.code("scores"),
        settings=plan.settings("scores"),
    run:
        run_stage(locals())


rule tests:
    """Diebold-Mariano tests, the model confidence set, and the ranking with intervals."""
    input:
        scores=plan.record("scores"),
        sums=rules.scores.output.sums,
    output:
        record=plan.record("tests"),
        tests=report(f"{RESULTS}/tests.csv", category="Tables"),
        ranking=report(f"{RESULTS}/ranking.csv", category="Tables"),
    log:
        plan.log("tests"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        code=plan.code("tests"),
        settings=plan.settings("tests"),
    run:
        run_stage(locals())


rule diagnostics:
    """Negative prices and densities, and the weight of forwards and early exercise."""
    input:
        collect=plan.record("collect"),
        prices=rules.collect.output.prices,
        fits=rules.collect.output.fits if plan.fitted else [],
        moments=rules.moments.output.table,
    output:
        record=plan.record("diagnostics"),
    log:
        plan.log("diagnostics"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        code=plan.code("diagnostics"),
        settings=plan.settings("diagnostics"),
    run:
        run_stage(locals())
