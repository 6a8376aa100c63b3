"""Compute one slice's smile, density and prices at new strikes, from a finished study."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skewlab.errors import InputError
from skewlab.formatting import format_list
from skewlab.models.base import Array
from skewlab.pricing.prices import price_contracts
from skewlab.results import curves
from skewlab.results.study_tables import StudyTables
from skewlab.tickers import ticker_key

_DEVIATIONS = np.linspace(-12, 8, 1001)  # of ln(K/F); skewed densities reach far down


def _choose(values: pd.Series, key: str, wanted: Any) -> Any:
    """Return the value that matches `wanted`, which may be None if there is only one."""
    choices = values.drop_duplicates().sort_values()
    shown = format_list((repr(text) for text in choices.astype("str")), most=6)
    if wanted is None:
        if len(choices) > 1:
            raise InputError(f"Say which {key}: there are {shown}.")
        return choices.iloc[0]
    if choices.dtype.kind == "M":
        matches = choices[choices == pd.to_datetime(wanted, errors="coerce")]
    else:
        matches = choices[choices == wanted]
        if matches.empty and key == "ticker":
            matches = choices[choices.map(ticker_key) == ticker_key(str(wanted))]
    if matches.empty:
        raise InputError(f"{key}: no quote has '{wanted}'. Choose from {shown}.")
    return matches.iloc[0]


class Slice:
    """Holds the quotes of one ticker, date, expiry and root (by default, the most quoted root)."""

    def __init__(
        self,
        results: StudyTables,
        ticker: str | None = None,
        date: Any = None,
        expiry: Any = None,
        root: str | None = None,
    ) -> None:
        if "panel" not in results.table_names:
            raise InputError("This study has no option quotes. Run one with `chains` for smiles.")
        days = results.panel[results.panel["priced"]]
        ticker = _choose(days["ticker"], "ticker", ticker)
        date = _choose(days["date"][days["ticker"] == ticker], "date", date)
        self._results = results
        day = results.table("prices", [("ticker", "==", ticker), ("date", "==", date)])
        quotes = day[day["expiry"] == _choose(day["expiry"], "expiry", expiry)]
        root = _choose(quotes["root"], "root", quotes["root"].mode()[0] if root is None else root)
        self.quotes = quotes[quotes["root"] == root].reset_index(drop=True)

    def _prices(self, name: str, targets: pd.DataFrame) -> Array:
        """Price contracts from the slice's own fit and the history up to its date."""
        models = [self._results.model(name)]
        context = curves.in_sample_context(self._results, self.quotes, models)
        prices = price_contracts(targets, context, models)[name]
        if np.isnan(prices).all():
            raise InputError(
                f"{name} has no price for this slice of {len(self.quotes)} quotes. Choose a fuller "
                "one: the table `fits` says which were fitted."
            )
        return prices

    def price(self, name: str, strike: ArrayLike, kind: ArrayLike = "call") -> Any:
        """Return a model's European prices at any strikes."""
        strikes, kinds = np.broadcast_arrays(np.asarray(strike, dtype=float), kind)
        if not (strikes > 0).all() or not np.isin(kinds, ["call", "put"]).all():
            raise InputError("A strike is a positive number, and a kind is 'call' or 'put'.")
        targets = curves.contracts_at_strikes(
            self.quotes.head(1), strikes.reshape(1, -1), kinds.ravel()
        )
        return self._prices(name, targets).reshape(strikes.shape)[()]

    def smile(self, name: str, held_out: bool = False) -> pd.DataFrame:
        """Return the implied volatilities of the market and a model at each quoted strike."""
        quotes, stored = self.quotes, held_out and name in self._results.model_info
        model = curves.volatilities(quotes, quotes[name] if stored else self._prices(name, quotes))
        table = quotes[["strike", "kind"]].assign(**curves.market_volatilities(quotes), model=model)
        return table[["strike", "market", "model", "bid", "ask", "kind"]]

    def density(self, name: str) -> pd.DataFrame:
        """Return a model's risk-neutral density and distribution of the price at expiry."""
        if not curves.has_density(self._results.model(name)):
            raise InputError(f"{name} only joins the market's volatilities, and has no density.")
        grid = curves.strike_grids(self.quotes, _DEVIATIONS)[0]
        puts = curves.contracts_at_strikes(self.quotes.head(1), grid[None], "put")
        density, cumulative = curves.density_from_puts(self._prices(name, puts), puts, grid)
        return pd.DataFrame({"price": grid[1:-1], "density": density, "cumulative": cumulative})
