"""Reports: HTML pages, with their figures as PDF and their tables as LaTeX."""
