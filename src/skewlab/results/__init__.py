"""A finished study: its tables, its manifest, and what can be asked of them."""
