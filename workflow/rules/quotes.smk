rule quotes:
    """Clean a partition's chains: drop bad rows, find forwards, and remove early exercise."""
    input:
        chain=partition_files(tables.CHAIN),
        days=partition_files(tables.TRADING_DAYS),
        curves=partition_files(tables.RATE_CURVES),
        settings=rerun_trigger("quotes"),
    output:
        quotes=path(tables.QUOTES),
        valid_quotes=path(tables.VALID_QUOTES),
        dropped=path(tables.DROPPED_BY_CLEANING),
        summary=path(tables.CLEANING_SUMMARY),
    log:
        f"{LOGS}/quotes-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=step("quotes"),
    run:
        run_step(input, output, params, log, wildcards)


rule panel:
    """Join the summaries of the cleaned partitions, and choose the hold-out."""
    input:
        summary=files(tables.CLEANING_SUMMARY),
        dropped=files(tables.DROPPED_BY_CLEANING),
        moments=files(tables.MOMENTS),
        settings=rerun_trigger("panel"),
    output:
        panel=path(tables.PANEL),
        warnings=path(warnings_of("panel")),
    log:
        f"{LOGS}/panel.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("panel"),
    run:
        run_step(input, output, params, log, wildcards)
