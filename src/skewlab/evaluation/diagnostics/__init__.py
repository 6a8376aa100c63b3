"""Measurements beside the scores: arbitrage violations, smile dynamics and hedging."""
