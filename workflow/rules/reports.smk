rule manifest:
    """Record the resolved config, the versions, and a SHA-256 of every input and table."""
    input:
        tables=RESULT_TABLES,
        sources=files(*tables_of("manifest", "sources")),
        warnings=files(*tables_of("manifest", "warnings")),
        settings=rerun_trigger("manifest"),
    output:
        manifest=f"{RESULTS}/manifest.json",
        warnings=report(path(tables.WARNINGS), category="Tables"),
    log:
        f"{LOGS}/manifest.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("manifest"),
    run:
        run_step(input, output, params, log, wildcards)


rule report:
    """Write the study's report, with its figures as PDF and its tables as LaTeX."""
    input:
        tables=RESULT_TABLES,
        manifest=rules.manifest.output.manifest,
        user_files=user_files("models"),
        settings=rerun_trigger("report"),
    output:
        page=report(f"{RESULTS}/report.html", category="Results"),
        figures=report(directory(f"{RESULTS}/figures"), patterns=["{name}.pdf"], category="Results"),
        tables=directory(f"{RESULTS}/tables"),
        summary=f"{RESULTS}/summary.txt",
    log:
        f"{LOGS}/report.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        step=step("report"),
    run:
        run_step(input, output, params, log, wildcards)


rule papers:
    """Replicate and audit the two papers."""
    input:
        user_files=user_files("papers.closes"),
        pulls=files(pulls_of("paper_history")),
        settings=rerun_trigger("papers"),
    output:
        page=report(f"{PAPERS}/report.html", category="Papers"),
        figures=report(directory(f"{PAPERS}/figures"), patterns=["{name}.pdf"], category="Papers"),
        tables=directory(f"{PAPERS}/tables"),
        cells=f"{PAPERS}/cells.csv",
        findings=f"{PAPERS}/findings.csv",
        warnings=path(warnings_of("papers"), PAPERS),
    log:
        f"{PAPERS}/logs/papers.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("papers"),
    run:
        run_step(input, output, params, log, wildcards)
