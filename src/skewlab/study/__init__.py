"""The whole study from Python."""
