"""What each model is told when it prices a quote that it has not seen.

A model's `needs` name modules of this package. Each has `inputs(targets, context, model)`, which
gives arrays with an entry for each row of `targets`.
"""
