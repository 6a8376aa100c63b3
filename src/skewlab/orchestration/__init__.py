"""What the Snakemake files need: the plan of a study, fingerprints, and a safe restart."""
