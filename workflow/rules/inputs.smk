rule chains:
    """Read one batch of option chains."""
    input:
        user_files=user_files("chains"),
        pulls=files(pulls_of("snapshots")),
        settings=rerun_trigger("chains"),
    output:
        chain=path(tables.CHAIN),
        counts=path(tables.CHAIN_COUNTS),
        sources=path(tables.CHAIN_SOURCES),
        warnings=path(warnings_of("chains-{batch}")),
    log:
        f"{LOGS}/chains-{{batch}}.log",
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        step=step("chains"),
    run:
        run_step(input, output, params, log, wildcards)


rule selection:
    """Choose the study's tickers and quote dates."""
    input:
        counts=files(tables.CHAIN_COUNTS),
        sources=files(tables.CHAIN_SOURCES),
        settings=rerun_trigger("selection"),
    output:
        days=path(tables.SELECTED_DAYS),
        dropped=path(tables.DROPPED_BY_SELECTION),
        warnings=path(warnings_of("selection")),
    log:
        f"{LOGS}/selection.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("selection"),
    run:
        run_step(input, output, params, log, wildcards)


rule closes:
    """Read each ticker's daily closes."""
    input:
        days=files(tables.SELECTED_DAYS),
        user_files=user_files("closes"),
        pulls=files(pulls_of("history")),
        settings=rerun_trigger("closes"),
    output:
        closes=path(tables.CLOSES),
        sources=path(sources_of("closes")),
        warnings=path(warnings_of("closes")),
    log:
        f"{LOGS}/closes.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("closes"),
    run:
        run_step(input, output, params, log, wildcards)


rule rates:
    """Find the interest-rate curve as of each quote date."""
    input:
        days=files(tables.SELECTED_DAYS),
        user_files=user_files("rate"),
        pulls=files(pulls_of("curve")),
        settings=rerun_trigger("rates"),
    output:
        curves=path(tables.RATE_CURVES),
        sources=path(sources_of("rates")),
        warnings=path(warnings_of("rates")),
    log:
        f"{LOGS}/rates.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("rates"),
    run:
        run_step(input, output, params, log, wildcards)


# Two rules for each input of dated rows by ticker, such as `fetch_dividends` and `dividends`.
for key, ticker_input in TICKER_INPUTS.items():

    rule:
        """Fetch the rows that are not stored yet, if the config names a service."""
        name:
            f"fetch_{key}"
        input:
            days=files(tables.SELECTED_DAYS),
            sources=files(tables.CHAIN_SOURCES),
            settings=rerun_trigger(f"fetch_{key}"),
        output:
            pulls=path(pulls_of(f"fetch_{key}")),
            warnings=path(warnings_of(f"fetch_{key}")),
        log:
            f"{LOGS}/fetch_{key}.log",
        localrule: True
        resources:
            mem_mb=1000,
            runtime=15,
        params:
            step=step(f"fetch_{key}"),
        run:
            run_step(input, output, params, log, wildcards)

    rule:
        """Read the rows of the study's tickers."""
        name:
            key
        input:
            days=files(tables.SELECTED_DAYS),
            user_files=user_files(key),
            pulls=files(pulls_of(f"fetch_{key}")),
            settings=rerun_trigger(key),
        output:
            rows=path(ticker_input.table),
            sources=path(sources_of(key)),
            warnings=path(warnings_of(key)),
        log:
            f"{LOGS}/{key}.log",
        resources:
            mem_mb=1000,
            runtime=15,
        params:
            step=step(key),
        run:
            run_step(input, output, params, log, wildcards)
