"""Prices with yesterday's SNP density, moved by today's spot. `pricing.needs` has its inputs."""

import numpy as np

from skewlab.models.base import Array, Contracts, Model
from skewlab.models.black import black_scholes
from skewlab.models.inversion import floored_volatility
from skewlab.models.snp import snp


def snp_dynamic(contracts: Contracts, correction: Array, *parameters: Array) -> Array:
    """Compute SNP's price, with `correction` added to its Black-Scholes volatility."""
    price = snp(contracts, *parameters)
    volatility = np.maximum(floored_volatility(contracts, price) + correction, 0)
    return np.where(correction == 0, price, black_scholes(contracts, volatility))


SNP_DYNAMIC = Model(
    name="snp_dynamic",
    label="Moving semi-nonparametric density",
    summary="It rescales yesterday's density for today's return, and adds yesterday's residuals.",
    family="implied",
    price=snp_dynamic,
    needs=("dynamics",),
    uses=("snp_implied",),
)
