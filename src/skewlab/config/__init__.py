"""The settings of a study: their schema, and how they are read."""
