"""Recompute the cells of the second paper's tables for which it prints enough inputs."""

import pandas as pd

from skewlab.papers import printed
from skewlab.papers.cells import mark_reproduced
from skewlab.papers.shahrezaei import pricing

_APPENDIX = "the appendix's inputs"


def recompute_cells(calls: pd.DataFrame) -> pd.DataFrame:
    """Return each printed sigma and price beside its recomputed value and tolerance."""
    dated = pricing.calls_with_expiry(calls)
    undated = calls.drop(dated.index)
    one_sigma = pricing.price_in_time_unit(pricing.with_panel_c_sigma(dated), 1)
    parts = [
        _sigma_cells(_in_table_1(dated)),
        _sigma_cells(dated),
        _price_cells(dated, one_sigma, "bs", "one daily sigma, recovered from panel C"),
        _price_cells(undated, pricing.price_with_appendix_inputs(undated), "bs", _APPENDIX),
        _price_cells(calls, pricing.price_with_appendix_inputs(calls), "third_moment", _APPENDIX),
    ]
    return mark_reproduced(pd.concat(parts, ignore_index=True).sort_values("table", kind="stable"))


def _in_table_1(calls: pd.DataFrame) -> pd.DataFrame:
    """Table 1 prints no option prices, so only the day that it shares with table 2 is checked."""
    sigmas = printed.read("shahrezaei_sigmas", dates=("date",)).drop(columns="spot")
    long = sigmas.melt(["date", "strike"], var_name="month", value_name="sigma")
    return calls.drop(columns="sigma").merge(long).assign(table=1)


def _sigma_cells(calls: pd.DataFrame) -> pd.DataFrame:
    implied = pricing.implied_daily_sigma(calls, calls["market"])
    return calls[["table", "row"]].assign(
        quantity="sigma",
        printed=calls["sigma"],
        recomputed=implied,
        tolerance=implied
        - pricing.implied_daily_sigma(calls, calls["market"] - pricing.PRICE_TOLERANCE),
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
