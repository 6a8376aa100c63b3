"""From raw chains to European quotes: rates, forwards, early exercise, filters, checks."""
