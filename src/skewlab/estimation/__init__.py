"""Estimates the models' inputs: moments and GARCH from closes, and implied fits from quotes."""
