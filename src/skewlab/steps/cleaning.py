"""The steps from closes to moments, and from raw chains to European quotes."""

from skewlab import tables
from skewlab.steps.base import Per, Step, optional, own_days
from skewlab.tables import warnings_of

STEPS = (
    Step(
        name="days",
        function="cleaning.trading_days:build_trading_days",
        reads={
            "days": tables.SELECTED_DAYS,
            "closes": tables.CLOSES,
            "dividends": tables.DIVIDENDS,
        },
        settings=("exercise", "calendar", "dividend_yield"),
        writes={"trading_days": tables.TRADING_DAYS},
    ),
    Step(
        name="returns",
        function="estimation.history:daily_returns",
        reads={"closes": tables.CLOSES},
        settings=("returns",),
        writes={"returns": tables.RETURNS},
    ),
    Step(
        name="moments",
        function="estimation.history:estimate_moments",
        reads={
            "days": tables.TRADING_DAYS,
            "closes": tables.CLOSES,
            "returns": tables.RETURNS,
            "earnings": optional(tables.EARNINGS_CALENDAR),
        },
        settings=("window", "calendar"),
        writes={"moments": tables.MOMENTS, "warnings": warnings_of("moments")},
    ),
    Step(
        name="checks",
        function="estimation.warnings:check_closes",
        reads={
            "days": tables.TRADING_DAYS,
            "closes": tables.CLOSES,
            "returns": tables.RETURNS,
            "moments": tables.MOMENTS,
        },
        settings=("window",),
        writes={"warnings": warnings_of("checks")},
    ),
    Step(
        name="quotes",
        function="cleaning.quotes:clean_chain",
        per=Per.PARTITION,
        reads={
            "chain": tables.CHAIN,
            "days": tables.TRADING_DAYS,
            "curves": tables.RATE_CURVES,
            "own_days": own_days(tables.TRADING_DAYS),
        },
        settings=("filters", "forward", "day_count", "market_price"),
        writes={
            "quotes": tables.QUOTES,
            "valid_quotes": tables.VALID_QUOTES,
            "dropped": tables.DROPPED_BY_CLEANING,
            "summary": tables.CLEANING_SUMMARY,
        },
    ),
    Step(
        name="panel",
        function="cleaning.panel:build_panel",
        reads={
            "summary": tables.CLEANING_SUMMARY,
            "dropped": tables.DROPPED_BY_CLEANING,
            "moments": tables.MOMENTS,
        },
        settings=("forward", "holdout", "filters", "dividend_yield"),
        writes={"panel": tables.PANEL, "warnings": warnings_of("panel")},
    ),
)
