"""Computes model-free moments of ln S at expiry, after Bakshi, Kapadia and Madan.

With x = ln(K/F), and q(x) the price out of the money per unit of discounted forward,

    E[ln(S/F)^n] = integral of (n (n - 1) x^(n - 2) - n x^(n - 1)) exp(-x) q(x) dx.
"""

import numpy as np
import pandas as pd

from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.models.base import MOMENTS, Array, Contracts
from skewlab.models.black import black_scholes
from skewlab.models.inversion import black_volatility

_MIN_QUOTES_PER_SIDE = 2
_MAX_EXTRAPOLATED = 0.03  # of the third moment, from beyond the last strikes
_NODES = 128  # on each side of the forward
_BLOCK = 512  # slices at a time, which bounds the memory
_COLUMNS = [*MOMENTS, "reach_below", "reach_above", "extrapolated"]


def _smiles(valid_quotes: pd.DataFrame) -> pd.DataFrame:
    """Give `slice, strike, x, deviation` of the quotes out of the money, by slice and strike."""
    # Beside live quotes, one without a bid has only its last trade, which may be months old.
    bid = valid_quotes["bid"] > 0
    live = bid | ~bid.groupby(valid_quotes["slice"]).transform("any")
    rows = valid_quotes[
        live
        & ((valid_quotes["kind"] == "call") == (valid_quotes["strike"] >= valid_quotes["forward"]))
    ]
    contracts = to_contracts(rows)
    volatility = black_volatility(contracts, rows["market"].to_numpy())
    smiles = rows[["slice", "strike"]].assign(
        x=np.log(contracts.strike / contracts.forward),
        deviation=volatility * np.sqrt(contracts.years),
    )
    return smiles[smiles["deviation"] > 0].sort_values(["slice", "strike"])


def _moments(smiles: list[Array]) -> Array:
    """Compute _COLUMNS for each smile, with the standard deviation in place of the volatility."""
    middle = np.array([np.interp(0, *smile) for smile in smiles])[:, None, None]
    last_x, last_deviation = np.array([smile[:, [0, -1]] for smile in smiles]).swapaxes(0, 1)
    # By slice, side and node. Nodes crowd near the money, and go on until prices vanish.
    far = np.maximum(np.abs(last_x), last_deviation * (8 + last_deviation))
    span = np.arcsinh(far[:, :, None] / middle) / 2
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    side = np.array([[-1.0], [1.0]])
    x = side * middle * np.sinh(span * (nodes + 1))
    dx = middle * np.cosh(span * (nodes + 1)) * span * weights

    deviation = np.array([np.interp(at, *smile) for at, smile in zip(x, smiles, strict=True)])
    one, strike = np.ones(1), np.exp(x)
    integrand = black_scholes(Contracts(side, one, strike, one, one), deviation) / strike * dx
    i0, i1, i2, i3 = (
        part.sum(axis=(1, 2))
        for part in (integrand, integrand * x, integrand * x**2, integrand * x**3)
    )
    mean, second, third, fourth = -i0, 2 * (i0 - i1), 6 * i1 - 3 * i2, 12 * i2 - 4 * i3
    spread = np.sqrt(second - mean**2)
    skewness = (third - 3 * mean * second + 2 * mean**3) / spread**3
    kurtosis = (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4) / spread**4
    cubic = integrand * np.abs(x)  # what the third moment rests on, whatever its sign
    beyond = (cubic * (np.abs(x) > np.abs(last_x[:, :, None]))).sum(axis=(1, 2))
    reach = np.abs(last_x) / spread[:, None]
    return np.column_stack([spread, skewness, kurtosis - 3, reach, beyond / cubic.sum(axis=(1, 2))])


def model_free_moments(valid_quotes: pd.DataFrame) -> pd.DataFrame:
    """Compute each slice's annual volatility, and its skewness and kurtosis at expiry.

    Implied volatility is linear in x between strikes, and flat beyond them. Moments are NaN without
    two quotes on each side of the forward.
    """
    slices = valid_quotes.groupby(SLICE_KEY)
    table = slices["years"].first().reset_index()
    smiles = _smiles(valid_quotes.assign(slice=slices.ngroup()))
    quoted = smiles.assign(above=smiles["x"] >= 0).groupby("slice")
    count, above = quoted.size(), quoted["above"].sum()
    enough = count.index[np.minimum(above, count - above) >= _MIN_QUOTES_PER_SIDE]

    values = np.full((len(table), len(_COLUMNS)), np.nan)
    points, rows_of = smiles[["x", "deviation"]].to_numpy().T, quoted.indices
    for first in range(0, len(enough), _BLOCK):
        block = enough[first : first + _BLOCK]
        values[block] = _moments([points[:, rows_of[each]] for each in block])
    table[_COLUMNS] = values
    return table.assign(
        volatility=table["volatility"] / np.sqrt(table["years"]),
        truncated=~(table["extrapolated"] <= _MAX_EXTRAPOLATED),
        n_strikes=count.reindex(table.index, fill_value=0),
        lowest_strike=quoted["strike"].min(),
        highest_strike=quoted["strike"].max(),
    )
