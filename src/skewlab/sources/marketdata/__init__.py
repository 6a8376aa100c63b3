"""This package fetches past option chains from MarketData.app."""
