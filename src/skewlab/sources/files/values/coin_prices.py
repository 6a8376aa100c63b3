"""Convert prices in the underlying coin, as Deribit quotes them, to the strike's currency."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.tickers import ticker_key

_PRICES = ["bid", "ask", "price"]
_SURELY_COIN, _SURELY_NOT = 0.9, 0.5


@dataclass
class CoinConverter:
    """This class decides each ticker's price unit from its first prices, and converts them."""

    name: str
    candidates: tuple[str, ...]
    unit: str | None  # the user's
    in_coin: dict[str, bool] = field(default_factory=dict)

    def converted(self, quotes: pd.DataFrame) -> pd.DataFrame:
        """Return the quotes with all prices in the strike's currency."""
        if self.unit == "currency" or not (self.unit or self.candidates):
            return quotes
        level = quotes["spot"].fillna(quotes["forward"])
        tickers = quotes["ticker"].fillna("")
        for ticker in set(tickers.unique()) - self.in_coin.keys():
            self._decide(ticker, quotes[tickers == ticker], level[tickers == ticker])
        rows = tickers.isin([ticker for ticker, is_coin in self.in_coin.items() if is_coin])
        if rows.any() and level[rows].isna().all():
            raise InputError(
                f"{self.name} has prices in the coin, and no price of the coin to convert them. "
                "Add a column `index_price` or `underlying_price`, or give the file's `spot`."
            )
        prices = [*_PRICES, "last_price"]
        quotes.loc[rows, prices] = quotes.loc[rows, prices].mul(level[rows], axis="index")
        # A price in coins is the undiscounted price over the forward.
        quotes.loc[rows, "discount"] = (level / quotes["forward"])[rows]
        return quotes

    def _decide(self, ticker: str, quotes: pd.DataFrame, level: pd.Series) -> None:
        if self.unit or ticker_key(ticker) not in self.candidates:
            self.in_coin[ticker] = self.unit == "coin"
            return
        price = quotes[_PRICES].max(axis="columns")
        if not (price > 0).any():
            return
        # No call is worth more than one coin, and no put more than its strike in coins.
        fitting = (price <= np.fmax(1, quotes["strike"] / level))[price > 0].mean()
        if _SURELY_NOT < fitting < _SURELY_COIN:
            raise InputError(
                f"{self.name}: the prices of {ticker} could be in the coin or in dollars. Add "
                "`reading: {price_unit: coin}` or `reading: {price_unit: currency}` to the config."
            )
        self.in_coin[ticker] = fitting >= _SURELY_COIN
