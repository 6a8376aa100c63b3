"""The steps that fit the models and price the quotes."""

from skewlab import tables
from skewlab.sources.registry import EXTRA_INPUTS
from skewlab.steps.base import (
    Input,
    Per,
    Step,
    all_pieces,
    by_name,
    first_value,
    optional,
    own_days,
    row_count,
)
from skewlab.tables import Table, warnings_of

HOLDOUT = first_value(tables.PANEL, "holdout")

EXTRA_TABLES = (*(each.table for each in EXTRA_INPUTS.values()), tables.EARNINGS_CALENDAR)

# What a `PricingContext` is built from.
CONTEXT: dict[str, Table | Input] = {
    "quotes": tables.QUOTES,
    "fits": tables.FITS,
    "moments": tables.MOMENTS,
    "returns": tables.RETURNS,
    "holdout": HOLDOUT,
    "extra": by_name(EXTRA_TABLES),
}

STEPS = (
    Step(
        name="fits",
        function="estimation.fits:fit_quotes",
        per=Per.QUOTED_PARTITION,
        reads={"quotes": own_days(tables.QUOTES), "holdout": HOLDOUT},
        settings={"models": "fitted_models", "loss": "loss"},
        writes={"fits": tables.FITS},
    ),
    Step(
        name="garch",
        function="estimation.horizon:fit_daily_garch",
        per=Per.PRICED_PARTITION,
        when=lambda settings: settings.needs("horizon"),
        reads={
            "returns": tables.RETURNS,
            "moments": tables.MOMENTS,
            "earnings": optional(tables.EARNINGS_CALENDAR),
        },
        writes={"horizon": tables.GARCH_FITS},
    ),
    Step(
        name="horizon",
        function="estimation.horizon:join_garch_fits",
        reads={"horizon": tables.GARCH_FITS, "panel": tables.PANEL},
        writes={"horizon": tables.HORIZON, "warnings": warnings_of("horizon")},
    ),
    Step(
        name="prices",
        function="pricing.prices:price_quotes",
        per=Per.PRICED_PARTITION,
        reads={**CONTEXT, "horizon": optional(tables.GARCH_FITS)},
        settings=("models", "carry"),
        writes={"prices": tables.PRICES},
    ),
    Step(
        name="collect",
        function="cleaning.panel:count_dropped_rows",
        reads={
            "counts": tables.CHAIN_COUNTS,
            "dropped": all_pieces(tables.DROPPED),
            "panel": tables.PANEL,
            "priced": row_count(tables.PRICES),
        },
        writes={"dropped": tables.DROPPED},
        publishes=(tables.PRICES, tables.FITS),
    ),
)
