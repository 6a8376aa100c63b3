"""Defines the no-model benchmark: the market's own volatilities, interpolated by strike."""

from skewlab.models.base import Model
from skewlab.models.black import black_scholes

WALK = Model(
    name="walk",
    label="No model",
    summary="The market's held-out volatilities, interpolated by strike.",
    family="benchmark",
    price=black_scholes,
    needs=("neighbours",),
)
