MEMORY = max(model.memory for model in plan.models)  # days of earlier fits that a price may read


rule fits:
    """Fit the implied models to each slice."""
    input:
        quotes=SCHEDULE.own(part("quotes")),
        files=ancient(plan.own(plan.files["fitted"])),
    output:
        fits=part("fits"),
    log:
        f"{LOGS}/fits-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        step=plan.step("estimation.fits:fit_quotes", "fitted", "loss", partition=SCHEDULE.holdout),
    run:
        runner.step(input, output, params, log)


rule garch:
    """Fit a GARCH to the returns up to each of a partition's quote dates."""
    input:
        since=plan.since(RESULTS),
        returns=ancient(f"{RESULTS}/details/returns.parquet"),
        moments=ancient(SCHEDULE.own(f"{RESULTS}/moments.csv")),
    output:
        horizon=part("horizon"),
    log:
        f"{LOGS}/garch-{{partition}}.log",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        step=plan.step("estimation.horizon:fit_daily_garch", partition=SCHEDULE.row),
    run:
        runner.step(input, output, params, log)


rule horizon:
    """Join those fits, and warn of short histories and of fits that failed."""
    input:
        horizon=SCHEDULE.each(part("horizon"), "priced"),
        panel=rules.panel.output.panel,
    output:
        horizon=report(f"{RESULTS}/horizon.csv", category="Tables"),
        warnings=f"{CACHE}/warnings/horizon.csv",
    log:
        f"{LOGS}/horizon.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("estimation.horizon:join_garch_fits"),
    run:
        runner.step(input, output, params, log)


rule prices:
    """Price each quote with every model, out of sample."""
    input:
        quotes=SCHEDULE.back(part("quotes"), 7),
        fits=SCHEDULE.back(part("fits"), MEMORY),
        moments=ancient(f"{RESULTS}/moments.csv"),
        returns=ancient(f"{RESULTS}/details/returns.parquet"),
        horizon=part("horizon") if plan.needs("horizon") else [],
        files=ancient(plan.own(plan.files["models"])),
    output:
        prices=part("prices"),
    log:
        f"{LOGS}/prices-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=plan.step("pricing.prices:price_quotes", "models", "carry", partition=SCHEDULE.row),
    run:
        runner.step(input, output, params, log)


rule collect:
    """Publish the prices and fits, and check that every row is priced or dropped."""
    input:
        prices=SCHEDULE.each(part("prices"), "priced"),
        fits=SCHEDULE.each(part("fits")),
        counts=batches(rules.chains.output.counts),
        dropped=lambda wildcards: [
            f"{CACHE}/dropped/selection.parquet",
            *PARTITIONS.each(part("dropped"))(wildcards),
        ],
        partitions=rules.partitions.output.partitions,
        panel=rules.panel.output.panel,
    output:
        prices=directory(f"{RESULTS}/prices"),
        fits=directory(f"{RESULTS}/fits"),
        dropped=report(f"{RESULTS}/dropped.csv", category="Tables"),
    log:
        f"{LOGS}/collect.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("orchestration.steps:collect"),
    run:
        runner.step(input, output, params, log)
