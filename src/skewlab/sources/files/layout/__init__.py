"""Step 3: decide which column holds what."""
