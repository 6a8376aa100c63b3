"""Replicate and audit the two papers that skewlab's published models come from."""
