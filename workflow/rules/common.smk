def checkpoint_file(table):
    """Return the file of a checkpoint's table, which makes Snakemake wait for it."""
    # Until the first checkpoint is done, Snakemake would take an old schedule for a current one.
    first = checkpoints.partitions.get()
    job = first if table is tables.PARTITIONS else checkpoints.schedule.get()
    return Path(job.output[0])
