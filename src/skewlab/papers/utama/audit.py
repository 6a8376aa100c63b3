"""Check the first paper's formula, tables, inputs and conclusion."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewlab.models.base import TRADING_DAYS
from skewlab.papers.printed import LAST_CLOSE, STOCKS
from skewlab.papers.result import ALL, AuditResult, frame_to_facts
from skewlab.papers.utama import moments, pricing
from skewlab.papers.utama.cells import price_cells
from skewlab.papers.utama.pricing import aggregate_by_stock

_QUADRATURE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Audit:
    """An `Audit` holds the first paper's data and the result of each check, by name."""

    puts: pd.DataFrame  # as printed
    windows: dict[str, pd.DataFrame]
    corrections: dict[str, pd.DataFrame]  # the puts under each set of inputs, by its description
    corrected: pd.DataFrame
    cells: pd.DataFrame
    results: dict[str, AuditResult]


def audit(daily_closes: Mapping[str, pd.DataFrame]) -> Audit:
    """Run every check on the first paper, given the daily closes of any of its stocks."""
    puts = pricing.printed_puts()
    windows = moments.select_windows(daily_closes)
    recomputed = moments.moments_by_stock(windows)
    at_expiry = pricing.at_stated_expiry(puts)
    corrected = pricing.with_moments(at_expiry, recomputed)
    corrections = {"as printed": puts, "stated expiry": at_expiry}
    cells = [price_cells(puts)]
    if windows:
        rerun = puts["ticker"].isin(list(windows))
        corrections["moments from closes"] = pricing.with_moments(puts, recomputed)[rerun]
        corrections["stated expiry, moments from closes"] = corrected[rerun]
        cells.append(moments.moment_cells(windows))
    results = {
        "formula": check_formula(puts),
        "tables": check_tables(puts, cells[0]),
        "verdicts": check_verdicts(pricing.printed_stocks()),
        "maturity": check_maturity(puts),
        "moments": moments.check_moments(puts, windows),
        "negative_prices": check_negative_prices(puts),
        "horizon": check_horizon(corrected),
        "market_prices": check_market_prices(puts),
        "conclusion": check_conclusion(corrected, corrections, len(STOCKS) - len(windows)),
    }
    return Audit(puts, windows, corrections, corrected, pd.concat(cells), results)


def check_formula(puts: pd.DataFrame) -> AuditResult:
    """Check the closed-form put price against numerical integration of the paper's density."""
    gaps = (pricing.reprice(puts)["gc3"] - pricing.price_by_quadrature(puts)).abs()
    # Digits beyond these are the machine's own rounding, which differs between processors.
    facts = {"largest_gap": round(gaps.max(), 11), "tolerance": _QUADRATURE_TOLERANCE}
    question = "Does the formula follow from its density?"
    return AuditResult.from_cases(question, "puts", gaps <= _QUADRATURE_TOLERANCE, {ALL: facts})


def check_tables(puts: pd.DataFrame, cells: pd.DataFrame) -> AuditResult:
    """Check that the printed inputs give every cell of the price tables."""
    gaps = pricing.largest_gap(puts, pricing.reprice(puts))
    facts = frame_to_facts(gaps.to_frame("largest_gap"))
    facts[ALL] = {"rows": len(puts), "largest_gap": gaps.max()}
    question = "Do the tables follow from the printed inputs?"
    return AuditResult.from_cases(question, "cells", cells["reproduces"], facts)


def check_verdicts(stocks: pd.DataFrame) -> AuditResult:
    """Check that the model which the text prefers has the smaller printed error for each stock."""
    errors = stocks[["bs_mse", "gc3_mse"]].assign(
        gc3_advantage=1 - stocks["gc3_mse"] / stocks["bs_mse"],
        matches=pricing.closer_models(stocks) == stocks["stated_winner"],
    )
    question = "Do the text's verdicts follow from the tables?"
    return AuditResult.from_cases(question, "stocks", errors["matches"], frame_to_facts(errors))


def check_maturity(puts: pd.DataFrame) -> AuditResult:
    """Check the maturity used against the stated expiry, and reprice the puts at that expiry."""
    stated = pricing.at_stated_expiry(puts)
    before, after = pricing.mean_squared_errors(puts), pricing.mean_squared_errors(stated)
    errors = after.assign(
        bs_mse_fall=1 - after["bs_mse"] / before["bs_mse"],
        gc3_mse_fall=1 - after["gc3_mse"] / before["gc3_mse"],
        volatility=aggregate_by_stock(puts, puts["volatility"], "first"),
        implied_at_printed_years=aggregate_by_stock(
            puts, pricing.market_implied_volatility(puts), "median"
        ),
        implied_at_stated_years=aggregate_by_stock(
            puts, pricing.market_implied_volatility(stated), "median"
        ),
        matches=pricing.closer_models(after) == pricing.closer_models(before),
    )
    years, stated_years = puts["years"].iloc[0], stated["years"].iloc[0]
    facts = {
        "printed": {"printed_years": years, "days": round(360 * years)},
        f"{LAST_CLOSE} to {puts['expiry'].iloc[0]:%Y-%m-%d}": {
            "days": pricing.days_to_expiry(puts).iloc[0],
            "stated_years": stated_years,
        },
        **frame_to_facts(errors),
    }
    # A day count of 360 or 365 would be no fault.
    agrees = aggregate_by_stock(puts, (puts["years"] / stated["years"] - 1).abs() < 0.02, "all")
    return AuditResult.from_cases(
        "Does the maturity match the stated expiry?", "stocks", agrees, facts
    )


def check_negative_prices(puts: pd.DataFrame) -> AuditResult:
    """Check that no printed GC-3 price is negative, and measure the negative probability."""
    z, step = np.linspace(-10, 10, 20_001, retstep=True)
    skewness = aggregate_by_stock(puts, puts["skewness"], "first")
    by_stock = {
        "negative_prices": pricing.mean_squared_errors(puts)["negative_prices"],
        "lowest_price": aggregate_by_stock(puts, puts["gc3"], "min"),
        "skewness": skewness,
        "negative_mass": [-step * pricing.density(z, s).clip(max=0).sum() for s in skewness],
    }
    question = "Are the model's prices free of negative values?"
    return AuditResult.from_cases(
        question, "puts", puts["gc3"] >= 0, frame_to_facts(pd.DataFrame(by_stock))
    )


def check_horizon(puts: pd.DataFrame) -> AuditResult:
    """Check whether the daily skewness that the paper uses equals the skewness at expiry."""
    scaled = pricing.with_horizon_skewness(puts)
    errors = pricing.mean_squared_errors(scaled).assign(
        skewness=aggregate_by_stock(puts, puts["skewness"], "first"),
        horizon_skewness=aggregate_by_stock(puts, scaled["skewness"], "first"),
    )
    facts = {ALL: {"horizon": TRADING_DAYS * puts["years"].iloc[0]}, **frame_to_facts(errors)}
    same = np.isclose(errors["skewness"], errors["horizon_skewness"], rtol=0.01)
    return AuditResult.from_cases(
        "Is the skewness measured at the option's horizon?", "stocks", same, facts
    )


def check_market_prices(puts: pd.DataFrame) -> AuditResult:
    """Check the printed market prices against no-arbitrage bounds that need no model.

    Each put is compared with its intrinsic value and with the put at the next lower strike.
    """
    lower = puts.groupby("ticker")[["market", "strike"]].shift()
    rise = puts["market"] - lower["market"]
    intrinsic = (puts["strike"] - puts["spot"]).clip(lower=0)
    violations = pd.DataFrame(
        {
            "below_intrinsic": puts["market"] < intrinsic,
            "falling": rise < 0,
            "too_steep": rise > puts["strike"] - lower["strike"],
        }
    )
    violates = violations.any(axis=1)
    rows = violations.assign(
        market=puts["market"], intrinsic=intrinsic, previous_market=lower["market"]
    ).set_axis(puts["ticker"] + " " + puts["row"])
    facts = {ALL: violations.sum().to_dict(), **frame_to_facts(rows[violates.to_numpy()])}
    return AuditResult.from_cases(
        "Are the market prices free of arbitrage?", "puts", ~violates, facts
    )


def check_conclusion(
    corrected: pd.DataFrame, corrections: Mapping[str, pd.DataFrame], without_closes: int
) -> AuditResult:
    """Check that the paper's verdict for each stock holds once the inputs are corrected."""
    errors = pricing.mean_squared_errors(corrected)
    errors["matches"] = pricing.closer_models(errors) == pricing.printed_stocks()["stated_winner"]
    below = corrected[list(pricing.MODELS)].max(axis=1) < corrected["market"]
    facts = {ALL: {"below_market": below.sum(), "rows": len(corrected)}, **frame_to_facts(errors)}
    for inputs, puts in corrections.items():
        facts |= frame_to_facts(pricing.mean_squared_errors(puts).add_suffix(f": {inputs}", axis=0))
    question = "Do the verdicts hold with the inputs corrected?"
    return AuditResult.from_cases(
        question, "stocks", errors["matches"], facts, untested=without_closes
    )
