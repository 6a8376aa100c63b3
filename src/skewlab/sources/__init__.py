"""Where data comes from. Every source yields the tables of `skewlab.sources.tables`."""
