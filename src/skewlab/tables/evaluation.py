"""The tables of errors, scores, tests and verdicts."""

from skewlab.tables import base
from skewlab.tables.base import NOT_FOR_PARTITIONS, Table, boolean, integer, number, prose, text

_BP = "basis points of spot"
_GROUP_COLUMNS = {
    "by": text("How the quotes are grouped: `ticker`, `moneyness` or `maturity`."),
    "group": text("The ticker, or the band of moneyness or of days to expiry."),
}
_SUM_COLUMNS = _GROUP_COLUMNS | {
    "doubtful": boolean("These quotes have an unknown dividend."),
    "n": number("The number of quotes."),
}
_MEASURES = number("A column `measure:model` for each sum; null where the model has no price.")
_RIVAL = text("The model that it is compared with.")

ERROR_SUMS = Table(
    name="error_sums",
    path="cache/errors/{partition}.parquet",
    description="Pricing errors summed by group and maturity, over quotes with the same models.",
    columns=_SUM_COLUMNS
    | {
        "maturity": integer("The number of the band of days to expiry."),
        "n_spread": number("The number of quotes that have a bid and an ask."),
        "spread_bp": number("The sum of their spreads.", _BP),
    },
    more_columns=_MEASURES,
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

DAILY_LOSSES = Table(
    name="daily_losses",
    path="cache/losses/{partition}.parquet",
    description="Squared pricing errors summed by group and day.",
    columns=_SUM_COLUMNS | {"date": base.QUOTE_DATE},
    more_columns=_MEASURES,
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

OUTLIERS = Table(
    name="outliers",
    path="cache/outliers/{partition}.parquet",
    description="The quotes on which some model has one of its largest errors.",
    columns={**base.DAY, "expiry": base.EXPIRY, "kind": base.KIND, "strike": base.STRIKE},
    more_columns=_MEASURES,
    key=(),
    rows=NOT_FOR_PARTITIONS,
    published=False,
)

_SCORE_COLUMNS = {
    "model": base.MODEL,
    "n": integer("The number of scored quotes that it priced."),
    "mse": number("The mean squared error.", "currency squared"),
    "rmse": number("The root mean squared error.", "currency"),
    "mae": number("The mean absolute error.", "currency"),
    "bias": number("The mean of the model's price less the market's.", "currency"),
    "rmse_bp": number("The root mean squared error, relative to the spot.", _BP),
    "rmse_iv": number("The root mean squared error in implied volatility.", "decimal per year"),
    "inside_spread": number("The share of prices that lie between the bid and the ask."),
    "over_walk": number("The error as a multiple of `walk`'s, on the quotes that both priced."),
}

SCORES = Table(
    name="scores",
    path="scores.csv",
    description="Each model's pricing errors.",
    columns={"ticker": base.TICKER_OR_POOL, **_SCORE_COLUMNS},
    key=("ticker", "model"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
)

RANKING = Table(
    name="ranking",
    path="ranking.csv",
    description="The scores by ticker, moneyness and maturity, with ranks and intervals.",
    columns={
        **_GROUP_COLUMNS,
        **_SCORE_COLUMNS,
        "dates": integer("The number of quote dates that were scored."),
        "rank": integer("The model's rank in the group; 1 is best."),
        "rmse_bp_low": number("The lower 95% limit of `rmse_bp`, given enough dates.", _BP),
        "rmse_bp_high": number("The upper limit.", _BP),
    },
    key=("by", "group", "model"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
)

TESTS = Table(
    name="tests",
    path="tests.csv",
    description="A test of equal accuracy for each ordered pair of models that share ten dates.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        "model": base.MODEL,
        "against": _RIVAL,
        "statistic": number("The test statistic. A negative one favours `model`."),
        "p_value": number("The two-sided p-value."),
        "in_confidence_set": boolean("`model` may be the best; null with too few dates."),
    },
    key=("ticker", "model", "against"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
)

VERDICTS = Table(
    name="verdicts",
    path="verdicts.csv",
    description="The answer to each of the study's questions.",
    columns={
        "ticker": base.TICKER_OR_POOL,
        "question": text("The question's key."),
        "model": base.MODEL,
        "against": _RIVAL,
        "change": number("The relative change in RMSE. A negative one favours `model`."),
        "p_value": number("The two-sided p-value of that change, by skewlab's own test."),
        "control_p": number("The one-sided p-value against the question's control."),
        "answer": text("`yes`, `slightly`, `level_only`, `mixed`, `unclear` or `no`."),
        "reason": prose("The answer's figures and cause, in sentences."),
        "n": integer("The number of quotes that both models priced."),
        "dates": integer("The number of their dates."),
        "rmse_bp": number("The root mean squared error of `model`.", _BP),
        "against_rmse_bp": number("That of `against`.", _BP),
        "change_price": number("The relative change in RMSE, measured in price."),
        "change_volatility": number("The same, measured in implied volatility."),
        "days_needed": number("About how many days an `unclear` answer would need.", "days"),
        "cause": prose("Why the answer is not a plain yes or no."),
        "p_standard": number("The p-value of the Diebold-Mariano test."),
        "p_adjusted": number("`p_value` adjusted for the ticker's questions (Benjamini-Hochberg)."),
        "rmse_iv": number("The RMSE of `model` in implied volatility.", "decimal per year"),
        "against_rmse_iv": number("That of `against`.", "decimal per year"),
    },
    key=("ticker", "question"),
    rows=NOT_FOR_PARTITIONS,
    published=True,
    optional=True,
)

QUOTE_VERDICTS = VERDICTS.piece("cache/quote_verdicts.parquet")
