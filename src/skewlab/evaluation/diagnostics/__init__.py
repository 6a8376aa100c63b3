"""Measures what the scores do not: arbitrage violations, smile dynamics and hedging errors."""
