"""This package builds the first paper's case study for any stocks, as tables and as a workbook."""
