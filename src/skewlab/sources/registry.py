"""Every source of data: how it is fetched, read and bundled.

No other module tests for a source's name. Functions are named as "module:function", because
Snakemake imports this registry at each start and should not wait for pandas.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from skewlab import tables
from skewlab.sources.locations import DOLTHUB, HISTORY, MARKETDATA, SNAPSHOTS
from skewlab.tables import Table


class Provider(NamedTuple):
    """How a source supplies one input of a study.

    Attributes
    ----------
    read
        A function that takes a `provenance.ReadRequest` and yields `provenance.Piece` objects.
    fetch
        For a service, a function that stores what is lacking and returns `provenance.Pulls`. It
        takes `fetch_settings` as keywords. Unless it fetches chains, it also takes `days`, a
        `tables.SELECTED_DAYS` table, and `sources`, the `tables.SOURCES` table of the chains.
    fetch_settings
        The config keys that `fetch` takes.
    list_stored
        A function from the tickers to their stored files, if a new one should rerun the fetch.
    next_earnings
        A function from the chosen `(ticker, path)` pairs to the earnings dates that they carry.
    """

    read: str
    fetch: str | None = None
    fetch_settings: tuple[str, ...] = ()
    list_stored: str | None = None
    next_earnings: str | None = None


class Restriction(NamedTuple):
    """How a bundle does without stored files that may not be redistributed.

    Attributes
    ----------
    describe
        A function from the files to a JSON value that names them and holds their hashes.
    restore
        A function of that value, a study folder and whether it may fetch. It puts the files into
        the folder, and returns any warnings.
    """

    describe: str
    restore: str


@dataclass(frozen=True, kw_only=True)
class Source:
    """A place that data comes from.

    Attributes
    ----------
    providers
        The inputs that it supplies, by their config keys.
    bundling
        What a bundle does with its files: `copy` them under `inputs/` and point the config at the
        copies, keep them at their `stored` paths, or leave them out as they are `shipped` with
        skewlab.
    restriction
        For data that may not be redistributed, how a bundle does without it.
    stores
        The folders in which fetched files are kept.
    needs_tickers
        Whether a study of its chains must list `tickers`.
    companion
        The default source of closes and rates for a study of its chains.
    has_raw_closes
        Whether its closes come without the adjustment for dividends too.
    has_chains
        False for the `chains` of a study of closes alone, in which no chain is read.
    """

    providers: Mapping[str, Provider]
    bundling: Literal["copy", "stored", "shipped"]
    restriction: Restriction | None = None
    stores: tuple[Path, ...] = ()
    needs_tickers: bool = False
    companion: str = "yahoo"
    has_raw_closes: bool = True
    has_chains: bool = True


class TickerInput(NamedTuple):
    """An input of dated rows by ticker, and the function that reads one of the user's files."""

    table: Table
    read_file: str


# Optional inputs that models can use, by config key. They reach `PricingContext.extra`. Publish the
# table of one that a model reads, so that a finished study can price new strikes with it.
EXTRA_INPUTS = {"earnings": TickerInput(tables.EARNINGS, "sources.files.earnings:read_earnings")}

TICKER_INPUTS = {
    "dividends": TickerInput(tables.DIVIDENDS, "sources.files:read_dividends"),
    **EXTRA_INPUTS,
}
INPUT_KEYS = ("chains", "closes", "rate", *TICKER_INPUTS)

# A config names these by their keys. Any other value is a path.
SOURCES = {
    "sample": Source(
        providers={
            "chains": Provider("sources.sample:provide_chains"),
            "closes": Provider("sources.sample:provide_closes"),
            "outcomes.closes": Provider("sources.outcomes_closes:provide_sample_history"),
            "rate": Provider("sources.sample:provide_rates"),
        },
        bundling="shipped",
        companion="sample",
        has_raw_closes=False,
    ),
    "yahoo": Source(
        providers={
            "chains": Provider(
                read="sources.yahoo.provider:provide_chains",
                fetch="sources.yahoo.provider:fetch_snapshots",
                fetch_settings=("tickers", "start", "end", "offline", "market_price"),
                list_stored="sources.yahoo.archive:list_study_snapshots",
                next_earnings="sources.yahoo.snapshots:read_next_earnings",
            ),
            "closes": Provider(
                read="sources.yahoo.provider:provide_closes",
                fetch="sources.yahoo.provider:fetch_history",
                fetch_settings=("window", "offline"),
            ),
            "rate": Provider(
                read="sources.yahoo.provider:provide_rates",
                fetch="sources.yahoo.provider:fetch_curve",
                fetch_settings=("offline",),
            ),
            "outcomes.closes": Provider(
                read="sources.outcomes_closes:provide_yahoo_history",
                fetch="sources.outcomes_closes:fetch_yahoo_history",
                fetch_settings=("tickers", "end", "offline"),
            ),
            "papers.closes": Provider(
                read="sources.yahoo.provider:provide_closes",
                fetch="orchestration.reports:fetch_paper_closes",
                fetch_settings=("offline",),
            ),
        },
        bundling="stored",
        stores=(SNAPSHOTS, HISTORY),
        needs_tickers=True,
    ),
    "dolthub": Source(
        providers={
            "chains": Provider(
                read="sources.dolthub.provider:provide_chains",
                fetch="sources.dolthub.provider:fetch_chains",
                fetch_settings=("tickers", "start", "end", "offline"),
            ),
            "earnings": Provider(
                read="sources.dolthub.provider:provide_earnings",
                fetch="sources.dolthub.provider:fetch_earnings",
                fetch_settings=("offline",),
            ),
        },
        bundling="stored",
        stores=(DOLTHUB,),
        needs_tickers=True,
    ),
    "marketdata": Source(
        providers={
            "chains": Provider(
                read="sources.marketdata.provider:provide_chains",
                fetch="sources.marketdata.provider:fetch_chains",
                fetch_settings=("tickers", "start", "end", "filters", "offline"),
            ),
        },
        bundling="stored",
        restriction=Restriction(
            describe="sources.marketdata.withholding:describe_files",
            restore="sources.marketdata.withholding:restore_files",
        ),
        stores=(MARKETDATA,),
        needs_tickers=True,
    ),
    "none": Source(providers={"chains": Provider(read="")}, bundling="shipped", has_chains=False),
}

USER_DATA = Source(
    providers={
        "chains": Provider("sources.user_data:provide_chains"),
        "closes": Provider("sources.user_data:provide_closes"),
        "papers.closes": Provider("sources.user_data:provide_closes"),
        "outcomes.closes": Provider("sources.outcomes_closes:provide_user_history"),
        "rate": Provider("sources.user_data:provide_rates"),
        **dict.fromkeys(TICKER_INPUTS, Provider("sources.user_data:provide_ticker_input")),
    },
    bundling="copy",
)


def source_names(key: str) -> list[str]:
    """List the named sources that supply the input `key`."""
    return [name for name, source in SOURCES.items() if key in source.providers]


def source_for(key: str, setting: Any) -> Source:
    """Return the source that the value `setting` of the config key `key` stands for."""
    is_named = isinstance(setting, str) and setting in source_names(key)
    return SOURCES[setting] if is_named else USER_DATA


def provider_for(key: str, setting: Any) -> Provider:
    """Return how the input `key` is supplied when the config gives it the value `setting`."""
    return source_for(key, setting).providers[key]
