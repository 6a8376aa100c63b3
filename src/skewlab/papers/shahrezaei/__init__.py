"""Shahrezaei: calls priced with a cubic term in the volatility."""
