"""One module per workflow rule: load its inputs, compute, save."""
