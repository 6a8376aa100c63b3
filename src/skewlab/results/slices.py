"""One slice of a finished study under one model: its smile, its density, and new strikes."""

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


def _one_of(values: pd.Series, key: str, wanted: Any) -> Any:
    """`wanted` among `values`. It may be left out where there is no choice."""
    choices = values.drop_duplicates().sort_values()
    shown = format_list((repr(text) for text in choices.astype("str")), most=6)
    if wanted is None:
        if len(choices) > 1:
            raise InputError(f"Say which {key}: there are {shown}.")
        return choices.iloc[0]
    if choices.dtype.kind == "M":
        found = choices[choices == pd.to_datetime(wanted, errors="coerce")]
    else:
        found = choices[choices == wanted]
        if found.empty and key == "ticker":
            found = choices[choices.map(ticker_key) == ticker_key(str(wanted))]
    if found.empty:
        raise InputError(f"{key}: no quote has '{wanted}'. Choose from {shown}.")
    return found.iloc[0]


class Slice:
    """The quotes of one ticker, date, expiry and root. Of several roots, the fullest is taken."""

    def __init__(
        self,
        results: StudyTables,
        ticker: str | None = None,
        date: Any = None,
        expiry: Any = None,
        root: str | None = None,
    ) -> None:
        days = results.panel[results.panel["priced"]]
        ticker = _one_of(days["ticker"], "ticker", ticker)
        date = _one_of(days["date"][days["ticker"] == ticker], "date", date)
        self._results = results
        day = results.table("prices", [("ticker", "==", ticker), ("date", "==", date)])
        quotes = day[day["expiry"] == _one_of(day["expiry"], "expiry", expiry)]
        root = _one_of(quotes["root"], "root", quotes["root"].mode()[0] if root is None else root)
        self.quotes = quotes[quotes["root"] == root].reset_index(drop=True)

    def _prices(self, name: str, targets: pd.DataFrame) -> Array:
        """From the slice's own fit, and the history up to its date."""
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
        strikes, kinds = np.broadcast_arrays(np.asarray(strike, dtype=float), kind)
        if not (strikes > 0).all() or not np.isin(kinds, ["call", "put"]).all():
            raise InputError("A strike is a positive number, and a kind is 'call' or 'put'.")
        targets = curves.at_strikes(self.quotes.head(1), strikes.reshape(1, -1), kinds.ravel())
        return self._prices(name, targets).reshape(strikes.shape)[()]

    def smile(self, name: str, held_out: bool = False) -> pd.DataFrame:
        quotes, stored = self.quotes, held_out and name in self._results.model_info
        model = curves.volatilities(quotes, quotes[name] if stored else self._prices(name, quotes))
        table = quotes[["strike", "kind"]].assign(**curves.market_volatilities(quotes), model=model)
        return table[["strike", "market", "model", "bid", "ask", "kind"]]

    def density(self, name: str) -> pd.DataFrame:
        if not curves.has_density(self._results.model(name)):
            raise InputError(f"{name} only joins the market's volatilities, and has no density.")
        grid = curves.strike_grids(self.quotes, _DEVIATIONS)[0]
        puts = curves.at_strikes(self.quotes.head(1), grid[None], "put")
        density, cumulative = curves.density_from(self._prices(name, puts), puts, grid)
        return pd.DataFrame({"price": grid[1:-1], "density": density, "cumulative": cumulative})
