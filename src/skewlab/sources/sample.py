"""The sample: a vendor's smoothed volatility surfaces of five stocks through 2023."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewlab.errors import InputError
from skewlab.models.base import Contracts
from skewlab.models.black import black_scholes
from skewlab.sources.provenance import Piece, ReadRequest, file_record
from skewlab.sources.rate_curve import curve_as_of
from skewlab.sources.sample_files import LABEL, sample_file
from skewlab.sources.tables import CHAIN, CLOSES, RATES, conform

TICKERS = {12490: "IBM", 14541: "CVX", 14593: "AAPL", 18542: "CAT", 93436: "TSLA"}


def _read(role: str) -> pd.DataFrame:
    return pd.read_csv(sample_file(role), parse_dates=["date"])


def sample_rates() -> pd.DataFrame:
    """Return the sample's zero-coupon rates."""
    zero = _read("rate").sort_values(["date", "days"])
    return conform(zero.assign(years=zero["days"] / 365, rate=zero["rate"] / 100), RATES)


def sample_chain() -> pd.DataFrame:
    """Return each point of the surface, priced by Black's formula at the sample's own rate."""
    surface, rates = _read("chains"), sample_rates()
    years = surface["days"].to_numpy() / 365
    rate = np.full_like(years, np.nan)
    for date, rows in surface.groupby("date").indices.items():
        if curve := curve_as_of(rates, date):
            rate[rows] = curve.at(years[rows])
    sign = np.where(surface["delta"] < 0, -1.0, 1.0)
    forward, strike = surface["f"].to_numpy(), surface["k"].to_numpy()
    contracts = Contracts(sign, forward, strike, years, np.exp(-rate * years))
    chain = surface.assign(
        ticker=surface["id"].map(TICKERS),
        expiry=surface["date"] + pd.to_timedelta(surface["days"], unit="D"),
        kind=np.where(sign < 0, "put", "call"),
        strike=strike,
        spot=surface["s"],
        forward=forward,
        exercise="european",
        price=black_scholes(contracts, surface["impl_volatility"].to_numpy()),
    )
    return conform(chain, CHAIN)


def sample_closes(ticker: str) -> pd.DataFrame:
    """Return a ticker's total-return index as its adjusted closes. It has no raw closes."""
    column = {name: str(number) for number, name in TICKERS.items()}.get(ticker)
    if column is None:
        raise InputError(
            f"closes: the sample has no {ticker}, only {', '.join(TICKERS.values())}. "
            "Set closes to yahoo or to a file."
        )
    returns = _read("closes")
    dates = [returns["date"].iloc[0] - pd.offsets.BDay(), *returns["date"]]
    index = np.cumprod([1.0, *(1 + returns[column])])
    return conform(pd.DataFrame({"date": dates, "adj_close": index}), CLOSES)


def _record_file(request: ReadRequest) -> str:
    path = sample_file(request.key)
    request.files.append(file_record(request.key, path) | {"path": LABEL + path.name})
    return LABEL + path.name


def provide_chains(request: ReadRequest) -> Iterator[Piece]:
    """Yield the sample's chains to a study."""
    yield Piece(sample_chain(), _record_file(request))


def provide_closes(request: ReadRequest) -> Iterator[Piece]:
    """Yield each ticker's closes to a study."""
    origin = _record_file(request)
    for ticker in request.tickers:
        yield Piece(sample_closes(ticker).assign(ticker=ticker), origin)


def provide_rates(request: ReadRequest) -> Iterator[Piece]:
    """Yield the sample's rates to a study."""
    yield Piece(sample_rates(), _record_file(request))
