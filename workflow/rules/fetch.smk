# These rules stay on the submitting host, as compute nodes often have no network. What they fetch
# goes to data/, and is never an output: Snakemake deletes outputs.


rule snapshots:
    """Choose each ticker's snapshots, and pull today's chain for one that has none."""
    input:
        since=plan.since(RESULTS),
    output:
        pulls=f"{CACHE}/pulls/snapshots.csv",
        archive=f"{CACHE}/pulls/archive.csv",
        warnings=f"{CACHE}/warnings/snapshots.csv",
    log:
        f"{LOGS}/snapshots.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        step=plan.step(
            "orchestration.steps:snapshots",
            "tickers",
            "start",
            "end",
            "offline",
            attempt=plan.attempt(
                f"{LOGS}/snapshots.log",
                f"{CACHE}/pulls/snapshots.csv",
                f"{CACHE}/pulls/archive.csv",
            ),
        ),
    run:
        runner.step(input, output, params, log)


rule history:
    """Fetch the closes that are not stored yet."""
    input:
        days=f"{CACHE}/selection.parquet",
        sources=batches(f"{CACHE}/sources/chains-{{batch}}.csv"),
    output:
        pulls=f"{CACHE}/pulls/history.csv",
        warnings=f"{CACHE}/warnings/history.csv",
    log:
        f"{LOGS}/history.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    params:
        step=plan.step(
            "ingest.fetching:fetch_history",
            "window",
            "offline",
            attempt=plan.attempt(f"{LOGS}/history.log", f"{CACHE}/pulls/history.csv"),
        ),
    run:
        runner.step(input, output, params, log)


rule curve:
    """Fetch the Treasury yields that are not stored yet."""
    input:
        days=f"{CACHE}/selection.parquet",
        sources=batches(f"{CACHE}/sources/chains-{{batch}}.csv"),
    output:
        pulls=f"{CACHE}/pulls/curve.csv",
        warnings=f"{CACHE}/warnings/curve.csv",
    log:
        f"{LOGS}/curve.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step(
            "ingest.fetching:fetch_curve",
            "offline",
            attempt=plan.attempt(f"{LOGS}/curve.log", f"{CACHE}/pulls/curve.csv"),
        ),
    run:
        runner.step(input, output, params, log)


rule paper_history:
    """Fetch the closes of the first paper's stocks."""
    input:
        since=plan.since(PAPERS),
    output:
        pulls=f"{PAPERS}/cache/pulls/paper_history.csv",
        warnings=f"{PAPERS}/cache/warnings/paper_history.csv",
    log:
        f"{PAPERS}/logs/paper_history.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step(
            "orchestration.pages:paper_history",
            "offline",
            attempt=plan.attempt(
                f"{PAPERS}/logs/paper_history.log", f"{PAPERS}/cache/pulls/paper_history.csv"
            ),
        ),
    run:
        runner.step(input, output, params, log)
