# So that a killed run resumes with the same command. Snakemake's own lock outlives a kill, so
# skewlab takes one that ends with the process.
rerun-incomplete: true
nolock: true
