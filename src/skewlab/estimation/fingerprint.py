"""Detects whether two machines round floating-point arithmetic alike."""

import numpy as np

from skewlab.estimation.implied import fit_slices
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.models.snp import SNP_IMPLIED
from skewlab.storage import digest


def arithmetic_fingerprint() -> str:
    """Hash a few fits, whose last bits depend on the processor, libm and BLAS."""
    strike = np.linspace(0.7, 1.3, 300)
    contracts = Contracts(*np.broadcast_arrays(np.sign(strike - 1), 1.0, strike, 0.5, 0.99))
    market = black_scholes(contracts, 0.2 + 0.3 * np.log(strike) ** 2 + 0.1 / strike)
    slices = [np.arange(0, 300, step) for step in (1, 4, 15)]
    return digest(fit_slices(SNP_IMPLIED, contracts, market, slices)[0].tolist())
