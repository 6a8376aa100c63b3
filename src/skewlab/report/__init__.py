"""This package writes reports as HTML pages, with figures as PDF and tables as LaTeX."""
