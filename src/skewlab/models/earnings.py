"""Prices from past returns, with earnings announcements kept apart from ordinary days."""

from skewlab.models.base import Model
from skewlab.models.black import black_scholes
from skewlab.models.gc3 import gc3

BS_EARNINGS = Model(
    name="bs_earnings",
    label="Black-Scholes with earnings",
    summary="It adds the variance of each announcement before expiry to that of ordinary days.",
    family="corrected",
    price=black_scholes,
    needs=("earnings",),
)

GC3_EARNINGS = Model(
    name="gc3_earnings",
    label="Gram-Charlier with earnings",
    summary="It adds the skewness of ordinary days to Black-Scholes with earnings, as GC-3 does.",
    family="corrected",
    price=gc3,
    needs=("earnings",),
)
