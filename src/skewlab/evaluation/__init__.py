"""This package scores the models' out-of-sample prices, and tests the differences."""
