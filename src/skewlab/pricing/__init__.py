"""Prices each quote out of sample, from inputs that were estimated without that quote.

A `PricingContext` holds a study's tables, and `Targets` holds the contracts to price from them.
`needs.NEEDS` maps each name in a model's `needs` to the function that supplies those inputs, and
`prices.price_contracts` passes them to the model's formula.

A slice is one ticker's quotes of one date, expiry and root.
"""
