rule errors:
    """Sum a partition's pricing errors in all and by day, and keep its worst quotes."""
    input:
        prices=SCHEDULE.own(part("prices")),
    output:
        errors=part("errors"),
        losses=part("losses"),
        outliers=part("outliers"),
    log:
        f"{LOGS}/errors-{{partition}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=plan.step("evaluation.scoring.error_sums:sum_errors", "models", partition=SCHEDULE.row),
    run:
        runner.step(input, output, params, log)


rule scores:
    """Errors of each model against the market."""
    input:
        errors=SCHEDULE.each(part("errors"), "priced"),
        losses=SCHEDULE.each(part("losses"), "priced"),
        outliers=SCHEDULE.each(part("outliers"), "priced"),
        panel=rules.panel.output.panel,
        accounted_for=rules.collect.output.dropped,
    output:
        scores=report(f"{RESULTS}/scores.csv", category="Tables"),
        warnings=f"{CACHE}/warnings/scores.csv",
    log:
        f"{LOGS}/scores.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        step=plan.step("evaluation.scoring.scores:score_models", "models", "loss"),
    run:
        runner.step(input, output, params, log)


rule tests:
    """Tests of each pair of models, the confidence set, and the ranking with intervals."""
    input:
        errors=SCHEDULE.each(part("errors"), "priced"),
        losses=SCHEDULE.each(part("losses"), "priced"),
        scored=rules.scores.output.scores,
    output:
        tests=report(f"{RESULTS}/tests.csv", category="Tables"),
        ranking=report(f"{RESULTS}/ranking.csv", category="Tables"),
    log:
        f"{LOGS}/tests.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=plan.step("evaluation.inference.ranking:compare_models", "models", "loss", "window"),
    run:
        runner.step(input, output, params, log)


rule verdicts:
    """Answer each question, against its control."""
    input:
        errors=SCHEDULE.each(part("errors"), "priced"),
        losses=SCHEDULE.each(part("losses"), "priced"),
        returns=f"{RESULTS}/details/returns.parquet",
        panel=rules.panel.output.panel,
        hedges=rules.details.output.hedges,
        scored=rules.scores.output.scores,
    output:
        verdicts=report(f"{RESULTS}/verdicts.csv", category="Tables"),
    log:
        f"{LOGS}/verdicts.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        step=plan.step("evaluation.inference.verdicts:answer_questions", "models", "loss", "window"),
    run:
        runner.step(input, output, params, log)
