rule quotes:
    """Clean the chains: drops, forwards and early exercise."""
    input:
        chains=plan.record("chains"),
        rates=plan.record("rates"),
        closes=rules.closes.output.table,
    output:
        record=plan.record("quotes-{scatteritem}"),
    log:
        plan.log("quotes-{scatteritem}"),
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        code=plan.code("quotes"),
        settings=plan.settings("quotes"),
    run:
        run_stage(locals())


rule panel:
    """Join the cleaned quotes, and choose the hold-out."""
    input:
        quotes=gather.shards(plan.record("quotes-{scatteritem}")),
    output:
        record=plan.record("panel"),
    log:
        plan.log("panel"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("panel"),
        settings=plan.settings("panel"),
    run:
        run_stage(locals())


rule fits:
    """Fit the implied models to each slice."""
    input:
        panel=plan.record("panel"),
    output:
        record=plan.record("fits-{scatteritem}"),
    log:
        plan.log("fits-{scatteritem}"),
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        code=plan.code("fits"),
        settings=plan.settings("fits"),
    run:
        run_stage(locals())


rule prices:
    """Price each quote with every model, out of sample."""
    input:
        panel=plan.record("panel"),
        moments=rules.moments.output.table,
        fits=gather.shards(plan.record("fits-{scatteritem}")) if plan.fitted else [],
    output:
        record=plan.record("prices-{scatteritem}"),
    log:
        plan.log("prices-{scatteritem}"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        code=plan.code("prices"),
        settings=plan.settings("prices"),
    run:
        run_stage(locals())


rule collect:
    """Publish the prices and fits, and check that every row is priced or dropped."""
    input:
        chains=plan.record("chains"),
        panel=plan.record("panel"),
        prices=gather.shards(plan.record("prices-{scatteritem}")),
    output:
        record=plan.record("collect"),
        prices=directory(f"{RESULTS}/prices"),
        fits=directory(f"{RESULTS}/fits"),
        dropped=report(f"{RESULTS}/dropped.csv", category="Tables"),
    log:
        plan.log("collect"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("collect"),
        settings=plan.settings("collect"),
    run:
        run_stage(locals())
