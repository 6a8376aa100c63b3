rule fits:
    """Fit the implied models to each expiry's quotes."""
    input:
        quotes=own_days_files(tables.QUOTES),
        holdout=partition_files(tables.PANEL),
        user_files=user_files("fitted_models"),
        settings=rerun_trigger("fits"),
    output:
        fits=path(tables.FITS),
    log:
        f"{LOGS}/fits-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        step=step("fits"),
    run:
        run_step(input, output, params, log, wildcards)


rule garch:
    """Fit a GARCH to the returns up to each of a partition's quote dates."""
    input:
        returns=partition_files(tables.RETURNS),
        moments=partition_files(tables.MOMENTS),
        earnings=partition_files(tables.EARNINGS_CALENDAR),
        settings=rerun_trigger("garch"),
    output:
        horizon=path(tables.GARCH_FITS),
    log:
        f"{LOGS}/garch-{{partition}}.log",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        step=step("garch"),
    run:
        run_step(input, output, params, log, wildcards)


rule horizon:
    """Join the GARCH fits of all partitions, and warn of short histories and failed fits."""
    input:
        horizon=files(tables.GARCH_FITS),
        panel=files(tables.PANEL),
        settings=rerun_trigger("horizon"),
    output:
        horizon=report(path(tables.HORIZON), category="Tables"),
        warnings=path(warnings_of("horizon")),
    log:
        f"{LOGS}/horizon.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("horizon"),
    run:
        run_step(input, output, params, log, wildcards)


rule prices:
    """Price each quote with every model, out of sample."""
    input:
        quotes=partition_files(tables.QUOTES),
        fits=partition_files(tables.FITS),
        moments=partition_files(tables.MOMENTS),
        returns=partition_files(tables.RETURNS),
        holdout=partition_files(tables.PANEL),
        horizon=partition_files(tables.GARCH_FITS),
        extra=partition_files(*tables_of("prices", "extra")),
        user_files=user_files("models"),
        settings=rerun_trigger("prices"),
    output:
        prices=path(tables.PRICES),
    log:
        f"{LOGS}/prices-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("prices"),
    run:
        run_step(input, output, params, log, wildcards)


rule collect:
    """Publish the prices and fits, and check that every row is priced or dropped."""
    input:
        prices=files(tables.PRICES),
        fits=files(tables.FITS),
        counts=files(tables.CHAIN_COUNTS),
        dropped=files(tables.DROPPED_BY_SELECTION, tables.DROPPED_BY_CLEANING),
        panel=files(tables.PANEL),
        settings=rerun_trigger("collect"),
    output:
        prices=directory(f"{RESULTS}/{tables.PRICES.published_path}"),
        fits=directory(f"{RESULTS}/{tables.FITS.published_path}"),
        dropped=report(path(tables.DROPPED), category="Tables"),
    log:
        f"{LOGS}/collect.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("collect"),
    run:
        run_step(input, output, params, log, wildcards)
