"""This package holds the pricing formulas. They work on arrays, and use no tables or files."""
