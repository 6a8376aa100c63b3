"""The first steps: from what a config names to the tables of chains, closes and rates."""
