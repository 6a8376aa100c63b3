"""The tables of fitted parameters and model prices."""

from skewlab.tables import base
from skewlab.tables.base import MODEL_MEMORY, OWN_DAYS, Table, integer, number, text
from skewlab.tables.cleaning import QUOTES

FITS = Table(
    name="fits",
    path="cache/fits/{partition}.parquet",
    description="The parameters of each implied model, fitted to each expiry's quotes.",
    columns={
        **base.SLICE,
        "years": base.YEARS,
        "fold": integer("The fold of strikes that was left out, or -1 for none."),
        "n": integer("The number of quotes that the fit saw."),
        "model": base.MODEL,
        "status": text("`fitted`, `failed` or `too thin`."),
        "rmse": number("The root mean squared error in sample.", "currency"),
    },
    more_columns=number("A column for each parameter; null for the models that lack it."),
    key=("ticker", "date", "expiry", "root", "fold", "model"),
    rows=MODEL_MEMORY,
    published=True,
    comparison="none",
)

GARCH_FITS = Table(
    name="garch_fits",
    path="cache/horizon/{partition}.parquet",
    description="A GJR-GARCH(1,1) fitted to the returns up to each quote date.",
    columns={
        **base.DAY,
        "n_returns": integer("The number of returns behind the fit."),
        "status": text("`fitted`, or why the day falls back on a constant variance."),
        "mean_return": number("The mean log-return.", "per day"),
        "omega": number("The constant of the variance equation."),
        "alpha": number("The weight of the last squared shock."),
        "gamma": number("Its further weight if the shock was negative."),
        "beta": number("The weight of the last variance."),
        "delta": number("The weight of the last year's variance; 0 except for single stocks."),
    },
    more_columns=number(
        "`volatility_H` (per year) and `skewness_H` of the log-return over H trading days."
    ),
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=False,
)

HORIZON = Table(
    name="horizon",
    path="horizon.csv",
    description="Each quote date's GARCH and its moments at longer horizons, if a model uses it.",
    columns=GARCH_FITS.columns,
    more_columns=GARCH_FITS.more_columns,
    key=("ticker", "date"),
    rows=OWN_DAYS,
    published=True,
    optional=True,
    comparison="searched",
)

PRICES = Table(
    name="prices",
    path="cache/prices/{partition}.parquet",
    description="Every kept quote, with each model's out-of-sample price.",
    columns=QUOTES.columns,
    more_columns=number("A column for each model; null where it has no price.", "currency"),
    key=QUOTES.key,
    rows=OWN_DAYS,
    published=True,
)
