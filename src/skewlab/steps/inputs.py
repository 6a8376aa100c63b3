"""The steps that fetch and read a study's data."""

from collections.abc import Iterator

from skewlab import tables
from skewlab.sources.registry import EXTRA_INPUTS, TICKER_INPUTS
from skewlab.steps.base import Per, Step, optional
from skewlab.tables import pulls_of, sources_of, warnings_of

_READING = ("columns", "reading")


def _fetch_step(name: str, key: str) -> Step:
    return Step(
        name=name,
        fetches=key,
        reads={} if key == "chains" else _CHAIN_DAYS,
        writes={"pulls": pulls_of(name), "warnings": warnings_of(name)},
    )


_CHAIN_DAYS = {"days": tables.SELECTED_DAYS, "sources": tables.CHAIN_SOURCES}

SNAPSHOTS = _fetch_step("snapshots", "chains")

CHAINS = Step(
    name="chains",
    function="ingest.chains:read_chains",
    per=Per.BATCH,
    when=lambda settings: settings.study.has_chains,
    reads={"pulls": optional(SNAPSHOTS.writes["pulls"])},
    settings=("chains", "batch", "calendar", *_READING),
    streams={"write_chain": tables.CHAIN},
    writes={
        "counts": tables.CHAIN_COUNTS,
        "sources": tables.CHAIN_SOURCES,
        "warnings": warnings_of("chains-{batch}"),
    },
)

SELECTION = Step(
    name="selection",
    function="ingest.chains:select_days",
    reads={"counts": tables.CHAIN_COUNTS, "sources": tables.CHAIN_SOURCES},
    settings=("tickers", "start", "end"),
    writes={
        "days": tables.SELECTED_DAYS,
        "dropped": tables.DROPPED_BY_SELECTION,
        "warnings": warnings_of("selection"),
    },
)

HISTORY = _fetch_step("history", "closes")

CLOSES = Step(
    name="closes",
    function="ingest.closes:gather_closes",
    reads={"days": tables.SELECTED_DAYS, "pulls": optional(HISTORY.writes["pulls"])},
    settings=("closes", "window", *_READING),
    writes={
        "closes": tables.CLOSES,
        "sources": sources_of("closes"),
        "warnings": warnings_of("closes"),
    },
)

CURVE = _fetch_step("curve", "rate")

RATES = Step(
    name="rates",
    function="ingest.rates:gather_rates",
    reads={"days": tables.SELECTED_DAYS, "pulls": optional(CURVE.writes["pulls"])},
    settings=("rate", *_READING),
    writes={
        "curves": tables.RATE_CURVES,
        "sources": sources_of("rates"),
        "warnings": warnings_of("rates"),
    },
)


def _ticker_input_steps(key: str) -> Iterator[Step]:
    """Yield the steps that fetch and read one of `TICKER_INPUTS`."""
    fetch = _fetch_step(f"fetch_{key}", key)
    yield fetch
    yield Step(
        name=key,
        function="ingest.ticker_inputs:gather_ticker_input",
        when=lambda settings: key not in EXTRA_INPUTS or settings[key] is not None,
        reads={"days": tables.SELECTED_DAYS, "pulls": optional(fetch.writes["pulls"])},
        constants={"key": key},
        settings={"setting": key, "columns": "columns", "reading": "reading"},
        writes={
            "rows": TICKER_INPUTS[key].table,
            "sources": sources_of(key),
            "warnings": warnings_of(key),
        },
    )


STEPS = (
    *(SNAPSHOTS, CHAINS, SELECTION, HISTORY, CLOSES, CURVE, RATES),
    *(step for key in TICKER_INPUTS for step in _ticker_input_steps(key)),
)
