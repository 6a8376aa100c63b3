# These rules stay on the submitting host, as compute nodes often have no network. What they fetch
# goes to data/, and is never an output: Snakemake deletes outputs.


rule snapshots:
    """Choose each ticker's snapshots, and pull today's chain for one that has none."""
    input:
        since=plan.tracked_since("snapshots"),
    output:
        record=plan.record("snapshots"),
    log:
        plan.log("snapshots"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        code=plan.code("snapshots"),
        settings=plan.settings("snapshots"),
    run:
        run_stage(locals())


rule history:
    """Fetch the closes that are not stored yet."""
    input:
        chains=plan.record("chains"),
    output:
        record=plan.record("history"),
    log:
        plan.log("history"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        code=plan.code("history"),
        settings=plan.settings("history"),
    run:
        run_stage(locals())


rule curve:
    """Fetch the Treasury yields that are not stored yet."""
    input:
        chains=plan.record("chains"),
    output:
        record=plan.record("curve"),
    log:
        plan.log("curve"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("curve"),
        settings=plan.settings("curve"),
    run:
        run_stage(locals())


rule paper_history:
    """Fetch the closes of the first paper's stocks."""
    input:
        since=plan.tracked_since("paper_history"),
    output:
        record=plan.record("paper_history"),
    log:
        plan.log("paper_history"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("paper_history"),
        settings=plan.settings("paper_history"),
    run:
        run_stage(locals())
