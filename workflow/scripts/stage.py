from skewlab.stages.job import run_job

run_job(snakemake)
