# A partition's rules take the tables that all share as `ancient`, and read only their own rows.
# A digest of those rows is in `params`, so one more day or ticker leaves the other partitions alone.
# Snakemake compares `params` only once all that a job reads is made, so each such table must come
# before the checkpoint. And `ancient(rules.x.output.y)` would mark the file for every rule.


checkpoint partitions:
    """Cut the study by ticker and period."""
    input:
        days=rules.days.output.days,
        curves=rules.rates.output.curves,
        counts=batches(rules.chains.output.counts),
    output:
        partitions=f"{CACHE}/partitions.csv",
    log:
        f"{LOGS}/partitions.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("orchestration.partitions:plan_partitions"),
    run:
        runner.step(input, output, params, log)


PARTITIONS = Index(lambda: checkpoints.partitions.get().output.partitions)


rule quotes:
    """Clean a partition's chains: drops, forwards and early exercise."""
    input:
        since=plan.since(RESULTS),
        chain=ancient(PARTITIONS.batches(f"{CACHE}/chains/{{batch}}.parquet")),
        days=ancient(f"{CACHE}/days.parquet"),
        curves=ancient(f"{CACHE}/curves.parquet"),
    output:
        quotes=part("quotes"),
        valid_quotes=part("valid_quotes"),
        dropped=part("dropped"),
        summary=part("summary"),
    log:
        f"{LOGS}/quotes-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=plan.step(
            "cleaning.quotes:clean_chain", "filters", "forward", partition=PARTITIONS.row
        ),
    run:
        runner.step(input, output, params, log)


rule panel:
    """Join the cleaned partitions, and choose the hold-out."""
    input:
        summary=PARTITIONS.each(part("summary")),
        dropped=PARTITIONS.each(part("dropped")),
        moments=rules.moments.output.moments,
    output:
        panel=f"{RESULTS}/details/panel.parquet",
        warnings=f"{CACHE}/warnings/panel.csv",
    log:
        f"{LOGS}/panel.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("cleaning.panel:build_panel", "forward", "holdout"),
    run:
        runner.step(input, output, params, log)


checkpoint schedule:
    """Say which partitions have quotes to fit and to price."""
    input:
        partitions=rules.partitions.output.partitions,
        panel=rules.panel.output.panel,
        moments=rules.moments.output.moments,
        returns=rules.returns.output.returns,
    output:
        schedule=f"{CACHE}/schedule.csv",
    log:
        f"{LOGS}/schedule.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("orchestration.partitions:plan_schedule"),
    run:
        runner.step(input, output, params, log)


# Only through this may a rule reach the second checkpoint. Until the first is done, Snakemake
# cannot see what lies before the second, and would take an old schedule for a current one.
SCHEDULE = Index(lambda: checkpoints.partitions.get() and checkpoints.schedule.get().output[0])
