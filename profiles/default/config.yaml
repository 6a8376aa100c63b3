# So that a killed run resumes with the same command. Snakemake's own lock outlives a kill, so
# skewlab takes one that ends with the process.
rerun-incomplete: true
nolock: true
# Each job starts its own process, so Snakemake need not start a copy of itself for it.
force-use-threads: true
# Jobs are short, so a solver for each choice among them would not pay.
scheduler: greedy
# Progress and the answer. Snakemake's own account is in .snakemake/log, or shown with --verbose.
logger: skewlab
