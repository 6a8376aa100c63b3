# These rules stay on the submitting host, as compute nodes often have no network. What they fetch
# goes to data/ and is never an output, because Snakemake deletes outputs. Their output is a list of
# the stored files that the study will use.


rule snapshots:
    """Choose each ticker's stored option chains, and fetch those that are lacking."""
    input:
        settings=rerun_trigger("snapshots"),
    output:
        pulls=path(pulls_of("snapshots")),
        warnings=path(warnings_of("snapshots")),
    log:
        f"{LOGS}/snapshots.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        step=step("snapshots"),
    run:
        run_step(input, output, params, log, wildcards)


rule history:
    """Fetch the closes that are not stored yet."""
    input:
        days=files(tables.SELECTED_DAYS),
        sources=files(tables.CHAIN_SOURCES),
        settings=rerun_trigger("history"),
    output:
        pulls=path(pulls_of("history")),
        warnings=path(warnings_of("history")),
    log:
        f"{LOGS}/history.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        step=step("history"),
    run:
        run_step(input, output, params, log, wildcards)


rule curve:
    """Fetch the Treasury yields that are not stored yet."""
    input:
        days=files(tables.SELECTED_DAYS),
        sources=files(tables.CHAIN_SOURCES),
        settings=rerun_trigger("curve"),
    output:
        pulls=path(pulls_of("curve")),
        warnings=path(warnings_of("curve")),
    log:
        f"{LOGS}/curve.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("curve"),
    run:
        run_step(input, output, params, log, wildcards)


rule paper_history:
    """Fetch the closes of the first paper's stocks."""
    input:
        settings=rerun_trigger("paper_history"),
    output:
        pulls=path(pulls_of("paper_history"), PAPERS),
        warnings=path(warnings_of("paper_history"), PAPERS),
    log:
        f"{PAPERS}/logs/paper_history.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("paper_history"),
    run:
        run_step(input, output, params, log, wildcards)
