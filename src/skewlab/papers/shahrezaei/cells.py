"""The cells of the paper's tables that its own figures allow one to recompute."""

import pandas as pd

from skewlab.papers import printed
from skewlab.papers.cells import judged
from skewlab.papers.shahrezaei import pricing

_APPENDIX = "the appendix's inputs"


def cells(calls: pd.DataFrame) -> pd.DataFrame:
    dated = pricing.with_expiry(calls)
    undated = calls.drop(dated.index)
    one_sigma = pricing.in_unit(pricing.with_panel_c_sigma(dated), 1)
    parts = [
        _sigma_cells(_in_table_1(dated)),
        _sigma_cells(dated),
        _price_cells(dated, one_sigma, "bs", "one daily sigma, recovered from panel C"),
        _price_cells(undated, pricing.by_appendix(undated), "bs", _APPENDIX),
        _price_cells(calls, pricing.by_appendix(calls), "third_moment", _APPENDIX),
    ]
    return judged(pd.concat(parts, ignore_index=True).sort_values("table", kind="stable"))


def _in_table_1(calls: pd.DataFrame) -> pd.DataFrame:
    """Table 1 prints no option prices, so only the day that it shares with table 2 is checked."""
    sigmas = printed.read("shahrezaei_sigmas", dates=("date",)).drop(columns="spot")
    long = sigmas.melt(["date", "strike"], var_name="month", value_name="sigma")
    return calls.drop(columns="sigma").merge(long).assign(table=1)


def _sigma_cells(calls: pd.DataFrame) -> pd.DataFrame:
    implied = pricing.daily_sigma(calls, calls["market"])
    return calls[["table", "row"]].assign(
        quantity="sigma",
        printed=calls["sigma"],
        recomputed=implied,
        tolerance=implied - pricing.daily_sigma(calls, calls["market"] - pricing.PRICE_TOLERANCE),
        basis="implied from the market price, per calendar day",
    )


def _price_cells(calls: pd.DataFrame, priced: pd.DataFrame, model: str, basis: str) -> pd.DataFrame:
    return calls[["table", "row"]].assign(
        quantity=model,
        printed=calls[model],
        recomputed=priced[model],
        tolerance=pricing.PRICE_TOLERANCE,
        basis=basis,
    )
