"""Where data comes from: the sample, users' files and services. `registry` lists them."""
