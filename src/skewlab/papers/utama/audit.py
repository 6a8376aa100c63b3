"""The checks on the first paper."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewlab.models.base import TRADING_DAYS
from skewlab.papers.finding import ALL, Finding, facts_of
from skewlab.papers.printed import LAST_CLOSE, STOCKS
from skewlab.papers.utama import closes, pricing
from skewlab.papers.utama.cells import price_cells
from skewlab.papers.utama.pricing import per_stock

_QUADRATURE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Audit:
    puts: pd.DataFrame  # as printed
    windows: dict[str, pd.DataFrame]
    corrections: dict[str, pd.DataFrame]  # the puts under each set of inputs, by its description
    put_right: pd.DataFrame
    cells: pd.DataFrame
    findings: dict[str, Finding]


def audit(daily_closes: Mapping[str, pd.DataFrame]) -> Audit:
    puts = pricing.printed_puts()
    windows = closes.windows(daily_closes)
    moments = closes.moments_by_stock(windows)
    at_expiry = pricing.at_stated_expiry(puts)
    put_right = pricing.with_moments(at_expiry, moments)
    corrections = {"as printed": puts, "stated expiry": at_expiry}
    cells = [price_cells(puts)]
    if windows:
        rerun = puts["ticker"].isin(list(windows))
        corrections["moments from closes"] = pricing.with_moments(puts, moments)[rerun]
        corrections["stated expiry, moments from closes"] = put_right[rerun]
        cells.append(closes.moment_cells(windows))
    findings = {
        "formula": check_formula(puts),
        "tables": check_tables(puts, cells[0]),
        "verdicts": check_verdicts(pricing.printed_stocks()),
        "maturity": check_maturity(puts),
        "moments": closes.check_moments(puts, windows),
        "negative_prices": check_signs(puts),
        "horizon": check_horizon(put_right),
        "market_prices": check_market(puts),
        "conclusion": check_conclusion(put_right, corrections, len(STOCKS) - len(windows)),
    }
    return Audit(puts, windows, corrections, put_right, pd.concat(cells), findings)


def check_formula(puts: pd.DataFrame) -> Finding:
    gaps = (pricing.repriced(puts)["gc3"] - pricing.integrated(puts)).abs()
    # Digits beyond these are the machine's own rounding, which differs between processors.
    facts = {"largest_gap": round(gaps.max(), 11), "tolerance": _QUADRATURE_TOLERANCE}
    question = "Does the formula follow from its density?"
    return Finding.of(question, "puts", gaps <= _QUADRATURE_TOLERANCE, {ALL: facts})


def check_tables(puts: pd.DataFrame, cells: pd.DataFrame) -> Finding:
    gaps = pricing.largest_gap(puts, pricing.repriced(puts))
    facts = facts_of(gaps.to_frame("largest_gap"))
    facts[ALL] = {"rows": len(puts), "largest_gap": gaps.max()}
    question = "Do the tables follow from the printed inputs?"
    return Finding.of(question, "cells", cells["reproduces"], facts)


def check_verdicts(stocks: pd.DataFrame) -> Finding:
    scored = stocks[["bs_mse", "gc3_mse"]].assign(
        gc3_advantage=1 - stocks["gc3_mse"] / stocks["bs_mse"],
        matches=pricing.winners(stocks) == stocks["stated_winner"],
    )
    question = "Do the text's verdicts follow from the tables?"
    return Finding.of(question, "stocks", scored["matches"], facts_of(scored))


def check_maturity(puts: pd.DataFrame) -> Finding:
    stated = pricing.at_stated_expiry(puts)
    before, after = pricing.scores(puts), pricing.scores(stated)
    scored = after.assign(
        bs_mse_fall=1 - after["bs_mse"] / before["bs_mse"],
        gc3_mse_fall=1 - after["gc3_mse"] / before["gc3_mse"],
        volatility=per_stock(puts, puts["volatility"], "first"),
        implied_at_printed_years=per_stock(puts, pricing.market_volatility(puts), "median"),
        implied_at_stated_years=per_stock(puts, pricing.market_volatility(stated), "median"),
        matches=pricing.winners(after) == pricing.winners(before),
    )
    years, stated_years = puts["years"].iloc[0], stated["years"].iloc[0]
    facts = {
        "printed": {"printed_years": years, "days": round(360 * years)},
        f"{LAST_CLOSE} to {puts['expiry'].iloc[0]:%Y-%m-%d}": {
            "days": pricing.days_to_expiry(puts).iloc[0],
            "stated_years": stated_years,
        },
        **facts_of(scored),
    }
    # A day count of 360 or 365 would be no fault.
    agrees = per_stock(puts, (puts["years"] / stated["years"] - 1).abs() < 0.02, "all")
    return Finding.of("Is the maturity that of the stated expiry?", "stocks", agrees, facts)


def check_signs(puts: pd.DataFrame) -> Finding:
    z, step = np.linspace(-10, 10, 20_001, retstep=True)
    skewness = per_stock(puts, puts["skewness"], "first")
    by_stock = {
        "negative_prices": pricing.scores(puts)["negative_prices"],
        "lowest_price": per_stock(puts, puts["gc3"], "min"),
        "skewness": skewness,
        "negative_mass": [-step * pricing.density(z, s).clip(max=0).sum() for s in skewness],
    }
    question = "Are the model's prices free of negative values?"
    return Finding.of(question, "puts", puts["gc3"] >= 0, facts_of(pd.DataFrame(by_stock)))


def check_horizon(puts: pd.DataFrame) -> Finding:
    scaled = pricing.with_horizon_skewness(puts)
    scored = pricing.scores(scaled).assign(
        skewness=per_stock(puts, puts["skewness"], "first"),
        horizon_skewness=per_stock(puts, scaled["skewness"], "first"),
    )
    facts = {ALL: {"horizon": TRADING_DAYS * puts["years"].iloc[0]}, **facts_of(scored)}
    same = np.isclose(scored["skewness"], scored["horizon_skewness"], rtol=0.01)
    return Finding.of("Is the skewness that of the option's horizon?", "stocks", same, facts)


def check_market(puts: pd.DataFrame) -> Finding:
    """Bounds that need no model. Each put is set against the one at the next lower strike."""
    lower = puts.groupby("ticker")[["market", "strike"]].shift()
    rise = puts["market"] - lower["market"]
    intrinsic = (puts["strike"] - puts["spot"]).clip(lower=0)
    faults = pd.DataFrame(
        {
            "below_intrinsic": puts["market"] < intrinsic,
            "falling": rise < 0,
            "too_steep": rise > puts["strike"] - lower["strike"],
        }
    )
    faulty = faults.any(axis=1)
    rows = faults.assign(
        market=puts["market"], intrinsic=intrinsic, previous_market=lower["market"]
    ).set_axis(puts["ticker"] + " " + puts["row"])
    facts = {ALL: faults.sum().to_dict(), **facts_of(rows[faulty.to_numpy()])}
    return Finding.of("Are the market prices free of arbitrage?", "puts", ~faulty, facts)


def check_conclusion(
    put_right: pd.DataFrame, corrections: Mapping[str, pd.DataFrame], without_closes: int
) -> Finding:
    scored = pricing.scores(put_right)
    scored["matches"] = pricing.winners(scored) == pricing.printed_stocks()["stated_winner"]
    below = put_right[list(pricing.MODELS)].max(axis=1) < put_right["market"]
    facts = {ALL: {"below_market": below.sum(), "rows": len(put_right)}, **facts_of(scored)}
    for inputs, puts in corrections.items():
        facts |= facts_of(pricing.scores(puts).add_suffix(f": {inputs}", axis=0))
    question = "Do the verdicts hold with the inputs put right?"
    return Finding.of(question, "stocks", scored["matches"], facts, untested=without_closes)
