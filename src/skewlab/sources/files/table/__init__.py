"""Step 2: find the header and the rows."""
