# The user's files are `ancient`, as their hashes in `params` decide whether they have changed.


rule chains:
    """Read a batch of chain files, Yahoo's snapshots or the sample."""
    input:
        since=plan.since(RESULTS),
        files=ancient(lambda wildcards: plan.own(file for file, _ in plan.batches[wildcards.batch])),
        pulls=rules.snapshots.output.pulls if study.chains == "yahoo" else [],
    output:
        chain=f"{CACHE}/chains/{{batch}}.parquet",
        counts=f"{CACHE}/counts/{{batch}}.parquet",
        sources=f"{CACHE}/sources/chains-{{batch}}.csv",
        warnings=f"{CACHE}/warnings/chains-{{batch}}.csv",
    log:
        f"{LOGS}/chains-{{batch}}.log",
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        step=plan.step("orchestration.steps:chains", "columns", "reading", batch=plan.batch),
    run:
        runner.step(input, output, params, log)


rule selection:
    """Choose the study's tickers and days."""
    input:
        counts=batches(rules.chains.output.counts),
        sources=batches(rules.chains.output.sources),
    output:
        days=f"{CACHE}/selection.parquet",
        dropped=f"{CACHE}/dropped/selection.parquet",
        warnings=f"{CACHE}/warnings/selection.csv",
    log:
        f"{LOGS}/selection.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("ingest.chains:select_days", "tickers", "start", "end"),
    run:
        runner.step(input, output, params, log)


rule closes:
    """Read each ticker's daily closes."""
    input:
        days=rules.selection.output.days,
        files=ancient(plan.own(plan.files["closes"])),
        pulls=rules.history.output.pulls if study.closes == "yahoo" else [],
    output:
        closes=f"{CACHE}/closes.parquet",
        sources=f"{CACHE}/sources/closes.csv",
        warnings=f"{CACHE}/warnings/closes.csv",
    log:
        f"{LOGS}/closes.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=plan.step("ingest.closes:gather_closes", "closes", "columns", "reading"),
    run:
        runner.step(input, output, params, log)


rule rates:
    """Take the interest-rate curve as of each quote date."""
    input:
        days=rules.selection.output.days,
        files=ancient(plan.own(plan.files["rate"])),
        pulls=rules.curve.output.pulls if study.rate == "yahoo" else [],
    output:
        curves=f"{CACHE}/curves.parquet",
        sources=f"{CACHE}/sources/rates.csv",
        warnings=f"{CACHE}/warnings/rates.csv",
    log:
        f"{LOGS}/rates.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("ingest.rates:gather_rates", "rate", "columns", "reading"),
    run:
        runner.step(input, output, params, log)


rule dividends:
    """Read the announced dividends."""
    input:
        days=rules.selection.output.days,
        files=ancient(plan.own(plan.files["dividends"])),
    output:
        dividends=f"{CACHE}/dividends.parquet",
        sources=f"{CACHE}/sources/dividends.csv",
        warnings=f"{CACHE}/warnings/dividends.csv",
    log:
        f"{LOGS}/dividends.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("ingest.dividends:gather_dividends", "dividends", "columns", "reading"),
    run:
        runner.step(input, output, params, log)


rule days:
    """Add what the closes say of each quote date."""
    input:
        days=rules.selection.output.days,
        closes=rules.closes.output.closes,
        dividends=rules.dividends.output.dividends,
    output:
        days=f"{CACHE}/days.parquet",
    log:
        f"{LOGS}/days.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=plan.step("cleaning.trading_days:build_trading_days", "exercise"),
    run:
        runner.step(input, output, params, log)
