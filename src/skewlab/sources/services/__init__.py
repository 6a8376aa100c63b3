"""This package holds what the online sources share: the HTTP client and the store of pulls."""
