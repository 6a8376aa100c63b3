"""One slice of a finished study under one model: its smile, its density, and new strikes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skewlab.errors import InputError
from skewlab.forecasts.evidence import Evidence
from skewlab.forecasts.pricing import forecast
from skewlab.frames import Where
from skewlab.market.contracts import contracts_of
from skewlab.market.schedule import WEEK
from skewlab.models.base import Array
from skewlab.models.inversion import black_volatility
from skewlab.results.tables import Results
from skewlab.tickers import ticker_key
from skewlab.words import listed

_DEVIATIONS = np.linspace(-12, 8, 1001)  # of ln(K/F); skewed densities reach far down


def _one_of(values: pd.Series, key: str, wanted: Any) -> Any:
    """`wanted` among `values`. It may be left out where there is no choice."""
    choices = values.drop_duplicates().sort_values()
    shown = listed((repr(text) for text in choices.astype("str")), most=6)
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
        results: Results,
        ticker: str | None = None,
        date: Any = None,
        expiry: Any = None,
        root: str | None = None,
    ) -> None:
        days = results.panel[results.panel["priced"]]
        ticker = _one_of(days["ticker"], "ticker", ticker)
        date = _one_of(days["date"][days["ticker"] == ticker], "date", date)
        self._results, self._until = results, [("ticker", "==", ticker), ("date", "<=", date)]
        self._date = date
        self._week = self._since("prices", WEEK)
        day = self._week[self._week["date"] == date]
        quotes = day[day["expiry"] == _one_of(day["expiry"], "expiry", expiry)]
        root = _one_of(quotes["root"], "root", quotes["root"].mode()[0] if root is None else root)
        self.quotes = quotes[quotes["root"] == root].reset_index(drop=True)

    def _since(self, table: str, span: pd.Timedelta | None) -> pd.DataFrame:
        start: Where = [] if span is None else [("date", ">=", self._date - span)]
        return self._results.table(table, [*self._until, *start])

    def _prices(self, name: str, targets: pd.DataFrame) -> Array:
        """From the slice's own fit, and the history up to its date."""
        model, today = self._results.model(name), pd.Timedelta(0)
        evidence = Evidence(
            quotes=self._week,
            fits=self._since("fits", pd.Timedelta(days=model.memory)),
            moments=self._since("moments", today),
            returns=self._since("returns", None),
            horizon=self._since("horizon", today) if "horizon" in model.needs else None,
            holdout="none",
        )
        prices = forecast(targets, evidence, [model])[name]
        if np.isnan(prices).all():
            raise InputError(
                f"{name} has no price for this slice of {len(self.quotes)} quotes. Choose a fuller "
                "one: the table `fits` says which were fitted."
            )
        return prices

    def _at(self, strike: ArrayLike, kind: ArrayLike) -> pd.DataFrame:
        strikes, kinds = np.broadcast_arrays(np.atleast_1d(strike).astype(float), kind)
        if not (strikes > 0).all() or not np.isin(kinds, ["call", "put"]).all():
            raise InputError("A strike is a positive number, and a kind is 'call' or 'put'.")
        targets = self.quotes.iloc[np.zeros(strikes.size, dtype=int)].reset_index(drop=True)
        unknown = dict.fromkeys(("bid", "ask", "market"), np.nan)
        return targets.assign(strike=strikes.ravel(), kind=kinds.ravel(), **unknown)

    def price(self, name: str, strike: ArrayLike, kind: ArrayLike = "call") -> Any:
        shape = np.broadcast_shapes(np.shape(strike), np.shape(kind))
        return self._prices(name, self._at(strike, kind)).reshape(shape)[()]

    def smile(self, name: str, held_out: bool = False) -> pd.DataFrame:
        quotes, contracts = self.quotes, contracts_of(self.quotes)
        stored = held_out and name in self._results.cards
        prices = {
            "market": quotes["market"],
            "model": quotes[name] if stored else self._prices(name, quotes),
            "bid": quotes["bid"] - quotes["early_exercise"],
            "ask": quotes["ask"] - quotes["early_exercise"],
        }
        volatilities = {
            column: black_volatility(contracts, np.asarray(price))
            for column, price in prices.items()
        }
        return quotes[["strike"]].assign(**volatilities, kind=quotes["kind"])

    def density(self, name: str) -> pd.DataFrame:
        """Breeden and Litzenberger: a put's slope in the strike is the discounted distribution."""
        contracts = contracts_of(self.quotes)
        level = np.nanmedian(black_volatility(contracts, self.quotes["market"].to_numpy()))
        grid = contracts.forward[0] * np.exp(level * np.sqrt(contracts.years[0]) * _DEVIATIONS)
        puts = self._prices(name, self._at(grid, "put")) / contracts.discount[0]
        slopes = np.diff(puts) / np.diff(grid)
        return pd.DataFrame(
            {
                "price": grid[1:-1],
                "density": np.diff(slopes) / ((grid[2:] - grid[:-2]) / 2),
                "cumulative": np.gradient(puts, grid)[1:-1],
            }
        )
