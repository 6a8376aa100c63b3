"""A model of one's own: Merton's (1976) jump-diffusion, fitted to each slice.

Add `model_files: [examples/merton.py]` to a config, or pass `MERTON` among the `models` of
`skewlab.run_study`.
"""

import numpy as np

from skewlab.models.base import VOLATILITY_BOUNDS, Array, Contracts, Fit, Model, scaled_starts
from skewlab.models.black import black_scholes

MOST_JUMPS = 1000


def merton(
    contracts: Contracts,
    volatility: Array,
    intensity: Array,
    jump_mean: Array,
    jump_volatility: Array,
) -> Array:
    """Black-Scholes given the number of jumps, averaged over that number's Poisson chances.

    Jumps come `intensity` times a year, and each adds a normal amount to the log of the price.
    """
    expected = intensity * contracts.years
    growth = np.exp(jump_mean + jump_volatility**2 / 2)
    # The drift makes up for the jumps, so that the mean price stays the forward.
    chance, shift = np.exp(-expected), np.exp(expected * (1 - growth))
    price, missing = np.zeros(()), np.array(2.0)
    for jumps in range(MOST_JUMPS):
        variance = volatility**2 * contracts.years + jumps * jump_volatility**2
        given = contracts._replace(forward=contracts.forward * shift, years=np.ones(()))
        # A price stops at its own last term, so that it is the same in any company.
        price = price + np.where(missing < 1e-10, 0, chance * black_scholes(given, variance**0.5))
        missing = missing - chance * (1 + shift)  # of the probability, and of the forward
        if not (missing >= 1e-10).any():
            break
        chance, shift = chance * expected / (jumps + 1), shift * growth
    return price


MERTON = Model(
    name="merton",
    label="Merton",
    summary="Black-Scholes with lognormal jumps, and four fitted parameters.",
    family="implied",
    price=merton,
    fit=Fit(
        # In the order in which `merton` takes them.
        bounds={
            "volatility": VOLATILITY_BOUNDS,
            "intensity": (0.0, lambda years: 3 / years),  # more jumps look like a diffusion
            "jump_mean": (-1.0, 0.5),
            "jump_volatility": (0.001, 1.0),
        },
        # A start's volatility is a multiple of the smile's level.
        starts=scaled_starts((0.8, 1.0, -0.1, 0.1), (0.7, 5.0, 0.0, 0.05)),
        delicate=True,
    ),
)
