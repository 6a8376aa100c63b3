"""Out-of-sample prices, their scores, and the tests that compare them."""
