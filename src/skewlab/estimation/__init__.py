"""Model inputs: moments from closes, and parameters fitted to quotes."""
