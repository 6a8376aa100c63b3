"""Step 4: parse the cells, and bring them to our units."""
