"""This package sums the pricing errors, and scores each model."""
