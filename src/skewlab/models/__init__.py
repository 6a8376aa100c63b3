"""Pricing formulas on arrays: no pandas, no files."""
