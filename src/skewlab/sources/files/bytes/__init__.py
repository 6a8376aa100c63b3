"""Step 1: unpack a file and decode its text, within the size limits."""
