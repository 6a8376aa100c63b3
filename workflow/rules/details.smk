rule diagnose:
    """A partition's impossible prices, its other ways of carrying, its hedges and implied moments."""
    input:
        prices=part("prices"),
        valid_quotes=part("valid_quotes"),
        quotes=SCHEDULE.back(part("quotes"), 7),
        fits=SCHEDULE.back(part("fits"), MEMORY),
        moments=ancient(f"{RESULTS}/moments.csv"),
        returns=ancient(f"{RESULTS}/details/returns.parquet"),
        files=ancient(plan.own(plan.files["models"])),
    output:
        soundness=part("soundness"),
        effects=part("effects"),
        carrying=part("carrying"),
        hedges=part("hedges"),
        implied_moments=part("implied_moments"),
    log:
        f"{LOGS}/diagnose-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=plan.step(
            "evaluation.diagnostics.totals:diagnose_prices",
            "models",
            "carry",
            partition=SCHEDULE.row,
        ),
    run:
        runner.step(input, output, params, log)


rule details:
    """Total those."""
    input:
        soundness=SCHEDULE.each(part("soundness"), "priced"),
        effects=SCHEDULE.each(part("effects"), "priced"),
        carrying=SCHEDULE.each(part("carrying"), "priced"),
        hedges=SCHEDULE.each(part("hedges"), "priced"),
        implied_moments=SCHEDULE.each(part("implied_moments"), "priced"),
    output:
        soundness=f"{RESULTS}/details/soundness.parquet",
        effects=f"{RESULTS}/details/effects.parquet",
        carrying=report(f"{RESULTS}/carrying.csv", category="Tables"),
        hedging=report(f"{RESULTS}/hedging.csv", category="Tables"),
        hedges=f"{CACHE}/hedges.parquet",
        implied_moments=report(f"{RESULTS}/implied_moments.csv", category="Tables"),
    log:
        f"{LOGS}/details.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=plan.step("evaluation.diagnostics.totals:sum_diagnostics"),
    run:
        runner.step(input, output, params, log)
