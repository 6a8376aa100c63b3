"""The tables of the first paper's case study, for each ticker's last priced date."""

from skewlab.tables import base
from skewlab.tables.base import NOT_FOR_PARTITIONS, Table, boolean, date, integer, number, text
from skewlab.tables.cleaning import MOMENTS, QUOTES

_MODELS = {
    "bs": "Black-Scholes",
    "gc3": "Gram-Charlier",
    "third_moment": "third-moment Black-Scholes",
}
_QUOTE, _MOMENT = QUOTES.columns, MOMENTS.columns

CASE_STUDY = Table(
    name="case_study",
    path="case_study.csv",
    description="The first paper's table: each quote of a ticker's last date, under each model.",
    columns={
        **base.DAY,
        **{name: _QUOTE[name] for name in ("expiry", "kind", "strike", "market")},
        "q3": number(
            "The price of one unit of skewness: `gc3` is `bs` + skewness * q3.", "currency"
        ),
        **{
            name: number(f"The {label} price; null if the study lacks the model.", "currency")
            for name, label in _MODELS.items()
        },
        "flag": _QUOTE["flag"],
        **{
            f"{name}_squared_error": number(f"(`{name}` - `market`) squared.", "currency squared")
            for name in _MODELS
        },
        **{name: _QUOTE[name] for name in ("trade_age_days", "early_exercise", "root")},
    },
    key=QUOTES.key,
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

CASE_STUDY_INPUTS = Table(
    name="case_study_inputs",
    path="case_study_inputs.csv",
    description="The case study's inputs for each expiry, with statistics of the returns.",
    columns={
        **base.DAY,
        **{name: _QUOTE[name] for name in ("expiry", "spot")},
        "mean_return": number("The mean daily log-return.", "per day"),
        **{name: _MOMENT[name] for name in ("volatility", "skewness")},
        **{name: _QUOTE[name] for name in ("rate", "years", "root", "forward", "forward_source")},
        **{name: _MOMENT[name] for name in ("n_returns", "days_per_year", "excess_kurtosis")},
        "median_return": number("The median daily log-return.", "per day"),
        "min_return": number("The lowest.", "per day"),
        "max_return": number("The highest.", "per day"),
        "std_return": number("Their sample standard deviation.", "per day"),
        "jarque_bera": number("The Jarque-Bera statistic, which tests whether they are normal."),
        "jarque_bera_p": number("Its p-value."),
        "volatility_ex_earnings": number(
            "The volatility without announcement days; null without `earnings`.", "decimal per year"
        ),
        "skewness_ex_earnings": number("The skewness without announcement days; likewise."),
    },
    key=tuple(base.SLICE),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

CASE_STUDY_MSE = Table(
    name="case_study_mse",
    path="case_study_mse.csv",
    description="The case study's mean squared errors, with and without flagged quotes.",
    columns={
        **base.DAY,
        "quotes": text("`all`, or `unflagged` for those without a flag."),
        "n": integer("The number of those quotes."),
        **{
            name: number(f"The mean squared error of {label}.", "currency squared")
            for name, label in _MODELS.items()
        },
        "winner": text("The model with the lowest; empty if there are no quotes.", default=""),
    },
    key=("ticker", "quotes"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

CASE_STUDY_CLOSES = Table(
    name="case_study_closes",
    path="details/case_study_closes.parquet",
    description="The closes and log-returns from which the case study's moments are estimated.",
    columns={
        "ticker": base.TICKER,
        "date": date("The trading day."),
        "close": number("The close, adjusted if `adjusted` is true.", "currency"),
        "split": number("New shares for each old one, where `close` jumps by a split; else 1."),
        "log_return": number("The log-return from the close before; null for the first close."),
        "adjusted": boolean("Whether `close` is adjusted for dividends."),
    },
    key=("ticker", "date"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
    comparison="none",
)
