"""Statistical tests between models, and the verdicts that rest on them."""
