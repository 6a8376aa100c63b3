# These rules run only in a study with the key `earnings`.


rule earnings_calendar:
    """List each announcement once, and add the next dates that came with the chains."""
    input:
        earnings=files(tables.EARNINGS),
        pulls=files(pulls_of("snapshots")),
        settings=rerun_trigger("earnings_calendar"),
    output:
        calendar=path(tables.EARNINGS_CALENDAR),
        warnings=path(warnings_of("earnings_calendar")),
    log:
        f"{LOGS}/earnings_calendar.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("earnings_calendar"),
    run:
        run_step(input, output, params, log, wildcards)


rule measure_earnings:
    """Sum a partition's errors by the kind of day, and imply its announcements' variances."""
    input:
        prices=partition_files(tables.PRICES),
        quotes=partition_files(tables.QUOTES),
        moments=partition_files(tables.MOMENTS),
        returns=partition_files(tables.RETURNS),
        earnings=partition_files(tables.EARNINGS_CALENDAR),
        user_files=user_files("models"),
        settings=rerun_trigger("measure_earnings"),
    output:
        errors=path(tables.EARNINGS_ERROR_SUMS),
        variances=path(tables.ANNOUNCEMENT_VARIANCES),
    log:
        f"{LOGS}/measure_earnings-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        step=step("measure_earnings"),
    run:
        run_step(input, output, params, log, wildcards)


rule announcements:
    """Total those errors, and put each announcement's implied move beside its realised one."""
    input:
        errors=files(tables.EARNINGS_ERROR_SUMS),
        variances=files(tables.ANNOUNCEMENT_VARIANCES),
        returns=files(tables.RETURNS),
        earnings=files(tables.EARNINGS_CALENDAR),
        settings=rerun_trigger("announcements"),
    output:
        errors=report(path(tables.EARNINGS_ERRORS), category="Tables"),
        announcements=report(path(tables.ANNOUNCEMENTS), category="Tables"),
    log:
        f"{LOGS}/announcements.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("announcements"),
    run:
        run_step(input, output, params, log, wildcards)
