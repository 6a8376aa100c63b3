"""This package fetches past option chains and earnings dates from DoltHub."""
