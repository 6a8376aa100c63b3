"""Test the models' forecasts against the prices that followed, using closes alone."""
