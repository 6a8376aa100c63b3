rule outcome_history:
    """Fetch each ticker's whole history of closes, unless it is stored."""
    input:
        days=files(tables.SELECTED_DAYS),
        sources=files(tables.CHAIN_SOURCES),
        after=files(pulls_of("history")),
        settings=rerun_trigger("outcome_history"),
    output:
        pulls=path(pulls_of("outcome_history")),
        warnings=path(warnings_of("outcome_history")),
    log:
        f"{LOGS}/outcome_history.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        step=step("outcome_history"),
    run:
        run_step(input, output, params, log, wildcards)


rule outcome_closes:
    """Read each ticker's whole history of closes, and compute its daily log-returns."""
    input:
        days=files(tables.SELECTED_DAYS),
        user_files=user_files("closes"),
        pulls=files(pulls_of("outcome_history")),
        settings=rerun_trigger("outcome_closes"),
    output:
        closes=path(tables.OUTCOME_CLOSES),
        returns=path(tables.OUTCOME_RETURNS),
        sources=path(sources_of("outcome_closes")),
        warnings=path(warnings_of("outcome_closes")),
    log:
        f"{LOGS}/outcome_closes.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("outcome_closes"),
    run:
        run_step(input, output, params, log, wildcards)


rule outcome_periods:
    """Cut each history into non-overlapping periods."""
    input:
        closes=files(tables.OUTCOME_CLOSES),
        returns=files(tables.OUTCOME_RETURNS),
        settings=rerun_trigger("outcome_periods"),
    output:
        periods=path(tables.OUTCOME_PERIODS),
        warnings=path(warnings_of("outcome_periods")),
    log:
        f"{LOGS}/outcome_periods.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("outcome_periods"),
    run:
        run_step(input, output, params, log, wildcards)


rule outcome_forecasts:
    """Forecast each period's last price with each model, and score the forecast."""
    input:
        periods=files(tables.OUTCOME_PERIODS),
        returns=files(tables.OUTCOME_RETURNS),
        user_files=user_files("models"),
        settings=rerun_trigger("outcome_forecasts"),
    output:
        forecasts=path(tables.OUTCOME_FORECASTS),
        warnings=path(warnings_of("outcome_forecasts")),
    log:
        f"{LOGS}/outcome_forecasts.log",
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        step=step("outcome_forecasts"),
    run:
        run_step(input, output, params, log, wildcards)


rule outcomes:
    """Average each model's scores over the periods."""
    input:
        forecasts=files(tables.OUTCOME_FORECASTS),
        settings=rerun_trigger("outcomes"),
    output:
        outcomes=report(path(tables.OUTCOMES), category="Tables"),
    log:
        f"{LOGS}/outcomes.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("outcomes"),
    run:
        run_step(input, output, params, log, wildcards)


rule outcome_verdicts:
    """Test whether each model forecasts better than its rival."""
    input:
        forecasts=files(tables.OUTCOME_FORECASTS),
        settings=rerun_trigger("outcome_verdicts"),
    output:
        verdicts=report(path(tables.OUTCOME_VERDICTS), category="Tables"),
    log:
        f"{LOGS}/outcome_verdicts.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("outcome_verdicts"),
    run:
        run_step(input, output, params, log, wildcards)


rule verdicts:
    """List the answers about quotes and about forecasts in one table."""
    input:
        quote_verdicts=files(tables.QUOTE_VERDICTS),
        outcome_verdicts=files(tables.OUTCOME_VERDICTS),
        settings=rerun_trigger("verdicts"),
    output:
        verdicts=report(path(tables.VERDICTS), category="Tables"),
    log:
        f"{LOGS}/verdicts.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("verdicts"),
    run:
        run_step(input, output, params, log, wildcards)
