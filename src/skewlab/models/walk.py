"""Defines the no-model benchmark: the market's own volatilities, interpolated by strike."""

from skewlab.models.base import Model
from skewlab.models.black import black_scholes

WALK = Model(
    name="walk",
    label="Interpolated market smile",
    summary="It interpolates the market's held-out volatilities by strike, with no model.",
    family="benchmark",
    price=black_scholes,
    needs=("neighbours",),
)
