GARCH = ["horizon"] if plan.needs("horizon") else []
TABLES = [
    f"{RESULTS}/{name}"
    for name in (
        *("prices", "fits", "moments.csv", "dropped.csv", "scores.csv", "tests.csv", "ranking.csv"),
        *("verdicts.csv", "implied_moments.csv", "carrying.csv", "hedging.csv"),
        *(f"{name}.csv" for name in GARCH),
        *(f"details/{name}.parquet" for name in ("returns", "panel", "soundness", "effects")),
    )
]
READ = [*batches("chains-{batch}"), "closes", "rates", "dividends"]
FETCHED = {"snapshots": study.chains, "history": study.closes, "curve": study.rate}
WARNED = [
    *(name for name, source in FETCHED.items() if source == "yahoo"),
    *(*READ, "selection", "moments", "checks", "panel", *GARCH, "scores"),
]


rule manifest:
    """The resolved config, the versions, and a SHA-256 of every input and table."""
    input:
        tables=TABLES,
        sources=[f"{CACHE}/sources/{name}.csv" for name in READ],
        warnings=[f"{CACHE}/warnings/{name}.csv" for name in WARNED],
        panel=rules.panel.output.panel,
        dropped=rules.collect.output.dropped,
    output:
        manifest=f"{RESULTS}/manifest.json",
        warnings=report(f"{RESULTS}/warnings.csv", category="Tables"),
    log:
        f"{LOGS}/manifest.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("orchestration.steps:manifest", *plan.settings),
    run:
        runner.step(input, output, params, log)


rule report:
    """The study's report, with its figures as PDF and its tables as LaTeX."""
    input:
        tables=TABLES,
        manifest=rules.manifest.output.manifest,
        files=ancient(plan.own(plan.files["models"])),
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
        step=plan.step("orchestration.pages:report", "models"),
    run:
        runner.step(input, output, params, log)


rule papers:
    """Replicate and audit the two papers."""
    input:
        since=plan.since(PAPERS),
        files=ancient(plan.own(plan.files["papers"])),
        printed=ancient(plan.own(plan.files["printed"])),
        pulls=(
            rules.paper_history.output.pulls
            if study.papers and study.papers.closes == "yahoo"
            else []
        ),
    output:
        page=report(f"{PAPERS}/report.html", category="Papers"),
        figures=report(directory(f"{PAPERS}/figures"), patterns=["{name}.pdf"], category="Papers"),
        tables=directory(f"{PAPERS}/tables"),
        cells=f"{PAPERS}/cells.csv",
        findings=f"{PAPERS}/findings.csv",
        warnings=f"{PAPERS}/cache/warnings/papers.csv",
    log:
        f"{PAPERS}/logs/papers.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("orchestration.pages:papers", "papers", "printed", "columns", "reading"),
    run:
        runner.step(input, output, params, log)
