"""This package turns raw option chains into European quotes with rates and forwards.

A *slice* is the quotes of one ticker, quote date, expiry and root.
"""
