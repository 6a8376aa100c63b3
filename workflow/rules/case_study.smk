rule case_study:
    """Tabulate the first paper's case study for each ticker's last priced date."""
    input:
        prices=files(tables.PRICES),
        panel=files(tables.PANEL),
        moments=files(tables.MOMENTS),
        closes=files(tables.CLOSES),
        returns=files(tables.RETURNS),
        settings=rerun_trigger("case_study"),
    output:
        quotes=report(path(tables.CASE_STUDY), category="Tables"),
        inputs=report(path(tables.CASE_STUDY_INPUTS), category="Tables"),
        mse=report(path(tables.CASE_STUDY_MSE), category="Tables"),
        closes=path(tables.CASE_STUDY_CLOSES),
    log:
        f"{LOGS}/case_study.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=step("case_study"),
    run:
        run_step(input, output, params, log, wildcards)


rule workbook:
    """Write the case study as an Excel workbook with live formulas."""
    input:
        quotes=files(tables.CASE_STUDY),
        inputs=files(tables.CASE_STUDY_INPUTS),
        closes=files(tables.CASE_STUDY_CLOSES),
        manifest=rules.manifest.output.manifest,
        settings=rerun_trigger("workbook"),
    output:
        workbook=report(f"{RESULTS}/case_study.xlsx", category="Results"),
    log:
        f"{LOGS}/workbook.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        step=step("workbook"),
    run:
        run_step(input, output, params, log, wildcards)
