"""Read each ticker's whole history of closes, which needs no quote dates."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from skewlab.config.reading import Reading
from skewlab.estimation.history import daily_returns
from skewlab.ingest.closes import read_clean_closes
from skewlab.references import load_function
from skewlab.sources.closes import Window
from skewlab.sources.provenance import Piece, ReadRequest
from skewlab.sources.registry import provider_for


class History(NamedTuple):
    """`History` holds the tables that `gather_history` returns."""

    closes: pd.DataFrame
    returns: pd.DataFrame
    sources: pd.DataFrame
    warnings: pd.DataFrame


class _WholeHistoryRequest(ReadRequest):
    """This request reads the key `closes` through each source's provider of whole histories."""

    def read(self) -> Iterator[Piece]:
        yield from load_function(provider_for("outcomes.closes", self.setting).read)(self)


def gather_history(
    days: pd.DataFrame | None,
    pulls: pd.DataFrame | None,
    *,
    closes: str | pd.DataFrame,
    tickers: list[str] | None,
    returns: Literal["adjusted", "close"],
    columns: dict[str, str],
    reading: Reading,
) -> History:
    """Read all the closes that the source has for the study's tickers, and compute their returns.

    Parameters
    ----------
    days
        A `tables.SELECTED_DAYS` table, which gives the tickers of a study that has chains.
    pulls
        The stored files that the source's fetch chose, if it has a fetch.
    closes
        The name of a source, a path or a DataFrame.
    tickers
        The tickers of a study without chains. The default is all that the source holds.
    returns
        Whether dividends count towards the return.
    columns, reading
        The config's hints for reading files.

    Returns
    -------
    The tables `tables.OUTCOME_CLOSES`, `tables.OUTCOME_RETURNS`, `tables.SOURCES` and
    `tables.WARNINGS`.
    """
    names = list(tickers or ()) if days is None else list(days["ticker"].unique())
    request = _WholeHistoryRequest("closes", closes, names, pulls, columns, reading)
    # The user cannot correct a service's closes, so one of zero or less cuts the history short.
    needed = {} if pulls is None else dict.fromkeys(names, Window(pd.Timestamp("2200-01-01"), 0))
    table, sources, warnings = read_clean_closes(request, without_spot=set(), needed=needed)
    return History(table, daily_returns(table, returns=returns), sources, warnings)
