"""This package writes a study's report and its summary for the terminal."""
