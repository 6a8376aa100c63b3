"""What the Snakemake workflow needs: the plan of a study, its jobs, and when they rerun."""
