"""Pricing errors, and the scores of each model."""
