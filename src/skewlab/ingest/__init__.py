"""The first steps of a study: from what a config names to tables of chains, closes and rates."""
