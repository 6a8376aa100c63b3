"""The tables of diagnostics. Each is summed within a partition, and then over the study."""

from dataclasses import replace

from skewlab.tables import base
from skewlab.tables.base import NOT_FOR_PARTITIONS, OWN_DAYS, Table, boolean, integer, number, text

_BP, _SQUARED_BP = "basis points of spot", "squared basis points of spot"
_GAPS = integer("A bit for each core model that has no value for these rows.")
_HEDGE = text("The model whose delta is used, `own_volatility` or `none`.")


def _by_partition(table: Table) -> Table:
    """Declare the table that has the same columns for each partition."""
    path = f"cache/{table.name}/{{partition}}.parquet"
    return replace(table, name=f"partition_{table.name}", path=path, published=False)


ARBITRAGE_COUNTS = Table(
    name="soundness",
    path="details/soundness.parquet",
    description="Each model's negative prices, negative densities and failed fits.",
    columns={
        "model": base.MODEL,
        "priced": integer("The quotes that it priced."),
        "negative_prices": integer("Those that it priced below zero."),
        "too_thin": integer("The fits that had too few strikes."),
        "failed": integer("The fits that did not converge."),
        "slices": integer("The expiries, over all days, whose density was checked."),
        "negative_density": integer("Those whose density is negative somewhere."),
        "negative_density_quoted": integer("Those where it is negative among the quoted strikes."),
    },
    key=("model",),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    comparison="none",
)
PARTITION_ARBITRAGE_COUNTS = _by_partition(ARBITRAGE_COUNTS)

INPUT_EFFECTS = Table(
    name="effects",
    path="details/effects.parquet",
    description="How far each input and each term moves a price, as sums of squares.",
    columns={
        "ticker": base.TICKER,
        "n": integer("The number of quotes."),
        "forward": number("The effect of the forward, against no dividends.", _SQUARED_BP),
        "early_exercise": number("The premium for early exercise.", _SQUARED_BP),
        "gc3": number("The Gram-Charlier term.", _SQUARED_BP),
        "third_moment": number("The third-moment term.", _SQUARED_BP),
        "bs_error": number("The error of Black-Scholes.", _SQUARED_BP),
        "error_in_years": number("The third-moment error, with time in years.", _SQUARED_BP),
        "error_in_days": number("The same with time in days.", _SQUARED_BP),
    },
    key=("ticker",),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    comparison="none",
)
PARTITION_INPUT_EFFECTS = _by_partition(INPUT_EFFECTS)

_CARRY_COLUMNS = {
    "ticker": base.TICKER_OR_POOL,
    "model": base.MODEL,
    "carry": text("How yesterday's smile becomes today's, or `own` where no choice applies."),
    "scored": boolean("This is the method behind the model's scores."),
}

CARRYING = Table(
    name="carrying",
    path="carrying.csv",
    description="Each model's error under each method of carrying a smile to the next day.",
    columns=_CARRY_COLUMNS
    | {
        "n": integer("The number of quotes."),
        "rmse_bp": number("The root mean squared error.", _BP),
        "level_bp": number("The part of it that lies in the level of volatility.", _BP),
        "shape_bp": number("The part that lies in the smile's shape.", _BP),
    },
    key=("ticker", "model", "carry"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

CARRYING_SUMS = Table(
    name="carrying_sums",
    path="cache/carrying/{partition}.parquet",
    description="The sums behind `CARRYING`.",
    columns=_CARRY_COLUMNS
    | {
        "gaps": _GAPS,
        "n": number("The number of quotes."),
        "square": number("The sum of their squared errors.", _SQUARED_BP),
        "level": number("The part of it that lies in the level of volatility.", _SQUARED_BP),
    },
    key=("ticker", "gaps", "model", "carry"),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

_LOST = integer("The contracts that had no valid quote on the next day.")

HEDGING = Table(
    name="hedging",
    path="hedging.csv",
    description="The error of each delta hedge, held to the next quote date.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        "hedge": _HEDGE,
        "n": integer("The number of hedged contracts."),
        "rmse_bp": number("The root mean squared change in the hedged position.", _BP),
        "lost": _LOST,
    },
    key=("ticker", "hedge"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

DAILY_HEDGE_ERRORS = Table(
    name="daily_hedge_errors",
    path="cache/hedges.parquet",
    description="Each hedge's errors by the day on which it ends, for the verdicts.",
    columns={
        **base.DAY,
        "doubtful": boolean("These quotes have an unknown dividend."),
        "hedge": _HEDGE,
        "n": integer("The number of hedged contracts."),
        "square_bp": number("The sum of their squared errors.", _SQUARED_BP),
    },
    key=("ticker", "date", "doubtful", "hedge"),
    rows=OWN_DAYS,
    published=False,
)

HEDGE_SUMS = Table(
    name="hedge_sums",
    path="cache/hedges/{partition}.parquet",
    description="The sums behind `HEDGING`.",
    columns={**DAILY_HEDGE_ERRORS.columns, "gaps": _GAPS, "lost": _LOST},
    key=(*DAILY_HEDGE_ERRORS.key, "gaps"),
    rows=OWN_DAYS,
    published=False,
)

IMPLIED_MOMENTS = Table(
    name="implied_moments",
    path="implied_moments.csv",
    description="The model-free moments of the log-price at each expiry, from option prices.",
    columns={
        **base.SLICE,
        "years": base.YEARS,
        "volatility": number("The standard deviation, annualised.", "decimal per year"),
        "skewness": number("The skewness at expiry."),
        "excess_kurtosis": number("The excess kurtosis at expiry."),
        "reach_below": number("How far the strikes reach below the forward.", "deviations"),
        "reach_above": number("How far they reach above it.", "deviations"),
        "extrapolated": number("The share of the third moment from beyond the last strikes."),
        "truncated": boolean("That share is too large to trust the moments."),
        "n_strikes": integer("The number of strikes used."),
        "lowest_strike": number("The lowest of them.", "currency"),
        "highest_strike": number("The highest.", "currency"),
    },
    key=("ticker", "date", "expiry", "root"),
    rows=OWN_DAYS,
    published=True,
    optional=True,
)
PARTITION_IMPLIED_MOMENTS = _by_partition(IMPLIED_MOMENTS)
