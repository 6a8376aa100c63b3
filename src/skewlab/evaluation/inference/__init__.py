"""This package tests one model against another, and answers the study's questions."""
