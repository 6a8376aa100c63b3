rule manifest:
    """The resolved config, the versions, and a SHA-256 of every input."""
    input:
        chains=plan.record("chains"),
        closes=plan.record("closes"),
        rates=plan.record("rates"),
        panel=plan.record("panel"),
        collect=plan.record("collect"),
        # Last of the tables, so that a manifest marks a finished study.
        tests=plan.record("tests"),
    output:
        record=plan.record("manifest"),
        manifest=f"{RESULTS}/manifest.json",
    log:
        plan.log("manifest"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("manifest"),
        settings=plan.settings("manifest"),
    run:
        run_stage(locals())


rule report:
    """The study's report, with its figures as PDF and its tables as LaTeX."""
    input:
        records=[plan.record(stage) for stage in plan.reported],
        manifest=rules.manifest.output.manifest,
        prices=rules.collect.output.prices,
        dropped=rules.collect.output.dropped,
        returns=rules.returns.output.table,
        moments=rules.moments.output.table,
        scores=rules.scores.output.csv,
        tests=rules.tests.output.tests,
        ranking=rules.tests.output.ranking,
    output:
        record=plan.record("report"),
        page=report(f"{RESULTS}/report.html", category="Results"),
        figures=report(directory(f"{RESULTS}/figures"), patterns=["{name}.pdf"], category="Results"),
        tables=directory(f"{RESULTS}/tables"),
    log:
        plan.log("report"),
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=plan.code("report"),
        settings=plan.settings("report"),
    run:
        run_stage(locals())


rule papers:
    """Replicate and audit the two papers."""
    input:
        since=plan.tracked_since("papers"),
        history=plan.record("paper_history") if plan.paper_closes == "yahoo" else [],
    output:
        record=plan.record("papers"),
        page=report(f"{PAPERS}/report.html", category="Papers"),
        figures=report(directory(f"{PAPERS}/figures"), patterns=["{name}.pdf"], category="Papers"),
        tables=directory(f"{PAPERS}/tables"),
        cells=f"{PAPERS}/cells.csv",
        findings=f"{PAPERS}/findings.csv",
    log:
        plan.log("papers"),
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        code=plan.code("papers"),
        settings=plan.settings("papers"),
    run:
        run_stage(locals())
