"""Step 4: parse the cells, and convert them to skewlab's units."""
