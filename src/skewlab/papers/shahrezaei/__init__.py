"""Audit Shahrezaei's paper, which prices calls with a cubic term in the volatility."""
