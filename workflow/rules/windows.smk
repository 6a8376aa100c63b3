rule window_errors:
    """Price a partition's quotes with each window of past returns, and sum the errors."""
    input:
        prices=partition_files(tables.PRICES),
        moments=partition_files(tables.MOMENTS),
        returns=partition_files(tables.RETURNS),
        settings=rerun_trigger("window_errors"),
    output:
        sums=path(tables.WINDOW_SUMS),
    log:
        f"{LOGS}/window_errors-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("window_errors"),
    run:
        run_step(input, output, params, log, wildcards)


rule windows:
    """Score the papers' models under each window, on the quotes that the windows share."""
    input:
        sums=files(tables.WINDOW_SUMS),
        after=files(tables.SCORES),
        settings=rerun_trigger("windows"),
    output:
        windows=report(path(tables.WINDOWS), category="Tables"),
    log:
        f"{LOGS}/windows.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("windows"),
    run:
        run_step(input, output, params, log, wildcards)
