"""The batch fits against `least_squares` on each slice of spx-2026."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy.optimize import least_squares

import skewlab
from benchmarks.studies import SPX
from skewlab.cleaning.contracts import SLICE_KEY, to_contracts
from skewlab.estimation.implied import fit_slices
from skewlab.models.base import Contracts, Model, Smiles
from skewlab.models.black import vega
from skewlab.models.inversion import black_volatility
from skewlab.models.registry import model

EQUAL = 1.01
PILOT_SLICES = 12


def _scipy_losses(
    own: Model, contracts: Contracts, market: np.ndarray, starts: Sequence[int] | slice
) -> list[float]:
    """One slice's loss from each of the chosen starts, which are skewlab's own."""
    volatility = black_volatility(contracts, market)
    weight = vega(contracts, volatility) ** 2
    smile = Smiles(contracts.smile_position()[None], volatility[None], weight[None] / weight.sum())
    one = contracts._replace(years=contracts.years[0])

    def misses(point: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.nan_to_num(own.price(one, *point) - market, nan=1e6)

    return [2 * least_squares(misses, start).cost for start in own.fit.starts(smile)[starts, 0]]


def _fewest_starts(losses: np.ndarray, target: float) -> list[int]:
    """SciPy is spared every start that it does not need in order to match our loss."""
    chosen: list[int] = []
    while len(chosen) < losses.shape[1]:
        totals = [losses[:, [*chosen, start]].min(axis=1).sum() for start in range(losses.shape[1])]
        chosen.append(int(np.argmin(totals)))
        if min(totals) <= target:
            break
    return chosen


def run(_scratch: Path) -> Iterator[str]:
    quotes = skewlab.run_study(**SPX, models=["bs"]).prices
    contracts, market = to_contracts(quotes), quotes["market"].to_numpy()
    slices = [rows for rows in quotes.groupby(SLICE_KEY).indices.values() if len(rows) > 5]
    for own in map(model, ("gc4_implied", "snp_implied")):
        start = perf_counter()
        losses = fit_slices(own, contracts, market, slices)[1]
        ours = perf_counter() - start

        pilot = slice(0, None, len(slices) // PILOT_SLICES)
        tried = [
            _scipy_losses(own, contracts.take(r), market[r], slice(None)) for r in slices[pilot]
        ]
        starts = _fewest_starts(np.array(tried), EQUAL * losses[pilot].sum())
        start = perf_counter()
        loss = sum(min(_scipy_losses(own, contracts.take(r), market[r], starts)) for r in slices)
        theirs = perf_counter() - start
        yield (
            f"{own.name} on {len(slices)} slices is {theirs / ours:.0f} times as fast as SciPy "
            f"with {len(starts)} start(s): {ours:.1f} s against {theirs:.0f} s, "
            f"at {losses.sum() / loss:.4f} times its loss"
        )
