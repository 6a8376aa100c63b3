"""Handing a study to a reviewer: one zip of its config, inputs and result tables."""
