"""Simulate the quadratic and cubic variation of Brownian motion over one unit of time."""

import numpy as np
import pandas as pd

PATHS = 200
_STEPS = [4**power for power in range(8)]


def simulate_variations() -> pd.DataFrame:
    """Sum the squared and cubed increments of the same seeded paths, for each number of steps.

    One cube has mean 0 and variance 15 dt^3, so a sum of n has root mean square sqrt(15) / n.
    """
    finest = np.random.default_rng(0).normal(0, _STEPS[-1] ** -0.5, (PATHS, _STEPS[-1]))
    rows = []
    for steps in _STEPS:
        increments = finest.reshape(PATHS, steps, -1).sum(axis=2)
        squares = increments * increments
        cubic = (squares * increments).sum(axis=1)
        rows.append(
            {
                "steps": steps,
                "quadratic_mean": squares.sum(axis=1).mean(),
                "cubic_rms": np.sqrt((cubic * cubic).mean()),
                "cubic_rms_in_theory": np.sqrt(15) / steps,
            }
        )
    return pd.DataFrame(rows)
