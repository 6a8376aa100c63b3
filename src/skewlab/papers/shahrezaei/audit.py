"""Check the second paper's tables, inputs and conclusion."""

from dataclasses import dataclass

import pandas as pd

from skewlab.papers.result import ALL, AuditResult, Facts, frame_to_facts
from skewlab.papers.shahrezaei import brownian, derivation, pricing
from skewlab.papers.shahrezaei.cells import recompute_cells
from skewlab.papers.shahrezaei.forecasts import check_forecasts
from skewlab.papers.shahrezaei.pricing import (
    DAYS_IN_YEAR,
    PRICE_TOLERANCE,
    price_in_time_unit,
    prices_agree,
)
from skewlab.papers.shahrezaei.sample import sample_quotes


@dataclass(frozen=True)
class Audit:
    """An `Audit` holds the second paper's data and the result of each check, by name."""

    calls: pd.DataFrame  # as printed
    variations: pd.DataFrame
    cells: pd.DataFrame
    results: dict[str, AuditResult]


def audit() -> Audit:
    """Run every check on the second paper."""
    calls = pricing.printed_calls()
    dated = pricing.calls_with_expiry(calls)
    variations, sample = brownian.simulate_variations(), sample_quotes()
    results = {
        "verdicts": check_verdicts(calls),
        "ordering": check_ordering(calls),
        "appendix": check_appendix(calls),
        "circularity": check_circularity(dated),
        "panel_c": check_panel_c(calls),
        "time_unit": check_time_unit(dated),
        "cubic_variation": check_cubic_variation(variations),
        "derivation": derivation.check_derivation(dated, sample),
        "volatility": derivation.check_equivalent_volatility(),
        "higher_terms": derivation.check_higher_terms(sample),
        "rate": check_rate(calls),
        "market_prices": check_market_prices(calls),
        "conclusion": check_conclusion(calls),
        "forecasts": check_forecasts(),
    }
    return Audit(calls, variations, recompute_cells(calls), results)


def check_verdicts(calls: pd.DataFrame) -> AuditResult:
    """Check that the model which the text prefers has the smaller error in each printed table."""
    facts: Facts = {}
    for table, rows in calls.groupby("table"):
        errors = pricing.mean_squared_errors(rows)
        facts[f"table {table}"] = {
            **errors,
            "matches": pricing.closer_model(errors) == rows["stated_winner"].iloc[0],
        }
    matches = (each["matches"] for each in facts.values())
    return AuditResult.from_cases(
        "Do the text's verdicts follow from the tables?", "tables", matches, facts
    )


def check_ordering(calls: pd.DataFrame) -> AuditResult:
    """Check that the printed third-moment price is at least the printed Black-Scholes price.

    Equation 50 raises N(d1) and lowers N(d2), so on equal inputs it is never the lower one.
    """
    same_inputs = pricing.price_with_appendix_inputs(calls)
    possible = calls["third_moment"] >= calls["bs"]
    facts = {
        ALL: {"smallest_excess": (same_inputs["third_moment"] - same_inputs["bs"]).min()},
        **frame_to_facts(calls.loc[~possible, list(pricing.MODELS)]),
    }
    return AuditResult.from_cases(
        "Can panels C and D come from the same inputs?", "rows", possible, facts
    )


def check_appendix(calls: pd.DataFrame) -> AuditResult:
    """Check that the inputs in the appendix's code give the printed third-moment prices.

    Table 2 is also priced with time in days, the reading that is most favourable to the paper.
    """
    panel_d, recomputed = (
        calls["third_moment"],
        pricing.price_with_appendix_inputs(calls)["third_moment"],
    )
    gaps = (panel_d - recomputed).abs()
    facts: Facts = {ALL: {"tolerance": PRICE_TOLERANCE, "code_years": calls["code_years"].max()}}
    for table, rows in calls.groupby("table"):
        facts[f"table {table}"] = {
            "largest_gap": gaps[rows.index].max(),
            "rate": rows["rate"].iloc[0],
            "code_rate": rows["code_rate"].iloc[0],
        }
    dated = pricing.calls_with_expiry(calls)
    in_days = price_in_time_unit(dated, 1)["third_moment"]
    facts["table 2 in days"] = {
        "rows": len(dated),
        "matching_in_days": prices_agree(in_days, dated["third_moment"]).sum(),
        "largest_gap": (in_days - dated["third_moment"]).abs().max(),
    }
    facts |= frame_to_facts(pd.DataFrame({"printed": panel_d, "recomputed": recomputed}))
    question = "Does the appendix's code give panel D?"
    return AuditResult.from_cases(question, "rows", prices_agree(panel_d, recomputed), facts)


def check_circularity(dated: pd.DataFrame) -> AuditResult:
    """Check that the printed sigmas were not implied from the prices that they predict.

    An independent sigma would return the market price to the cent only by rare chance.
    """
    recomputed = price_in_time_unit(dated, 1)["bs"]
    circular = prices_agree(recomputed, dated["market"])
    summary = {
        "rows": len(dated),
        "matching_in_days": circular.sum(),
        "tolerance": PRICE_TOLERANCE,
        "largest_gap": (recomputed - dated["market"]).abs().max(),
    }
    expiries = dated.drop_duplicates("expiry").sort_values("expiry")
    facts = {
        ALL: summary,
        **{f"expiry {row.expiry:%Y-%m-%d}": {"days": row.days} for row in expiries.itertuples()},
        **frame_to_facts(dated[["market"]].assign(recomputed=recomputed, matches=circular)),
    }
    question = "Is sigma independent of the price it predicts?"
    return AuditResult.from_cases(question, "table", [circular.mean() < 0.5], facts)


def check_panel_c(calls: pd.DataFrame) -> AuditResult:
    """Check that the printed Black-Scholes prices use the same sigmas as the new formula."""
    dated = pricing.calls_with_expiry(calls)
    one_sigma = price_in_time_unit(pricing.with_panel_c_sigma(dated), 1)
    fits = prices_agree(one_sigma["bs"], dated["bs"])
    misfits = pd.DataFrame({"printed": dated["bs"], "recomputed": one_sigma["bs"]})[~fits]
    corrected = calls.assign(bs=misfits["recomputed"].reindex(calls.index).fillna(calls["bs"]))
    summary = {
        "sigma": one_sigma["sigma"].iloc[0],
        "rows": fits.sum(),
        "bs_mse_without_misfits": pricing.mean_squared_errors(pricing.calls_with_expiry(corrected))[
            "bs_mse"
        ],
        "below_without_misfits": (corrected["third_moment"] < corrected["bs"]).sum(),
    }
    uses_panel_b = prices_agree(price_in_time_unit(dated, 1)["bs"], dated["bs"])
    question = "Is Black-Scholes given the same sigma as the new formula?"
    return AuditResult.from_cases(
        question, "rows", uses_panel_b, {ALL: summary, **frame_to_facts(misfits)}
    )


def check_time_unit(dated: pd.DataFrame) -> AuditResult:
    """Check that the formula gives the same price with time in days as with time in years."""
    days, years = price_in_time_unit(dated, 1), price_in_time_unit(dated, DAYS_IN_YEAR)
    prices = pd.DataFrame(
        {
            "bs": days["bs"],
            "price_in_days": days["third_moment"],
            "price_in_years": years["third_moment"],
        }
    )
    summary = {
        "term_ratio": DAYS_IN_YEAR**0.5,
        "largest_gap": (prices["price_in_years"] - prices["price_in_days"]).abs().max(),
    }
    same = prices_agree(prices["price_in_days"], prices["price_in_years"])
    question = "Is the price the same in any unit of time?"
    return AuditResult.from_cases(question, "rows", same, {ALL: summary, **frame_to_facts(prices)})


def check_cubic_variation(variations: pd.DataFrame) -> AuditResult:
    """Check the paper's premise that (dB)^3 = dt on simulated Brownian paths.

    If it held, the cubed increments would add up to the time elapsed, as the squares do.
    """
    elapsed = 1
    finest = variations.iloc[-1]
    facts = {
        ALL: {"paths": brownian.PATHS, "claimed": elapsed},
        **frame_to_facts(variations.set_axis(variations["steps"].map("{} steps".format))),
    }
    holds = abs(finest["cubic_rms"] - elapsed) < 0.05
    return AuditResult.from_cases(
        "Do cubed Brownian steps add up to time?", "simulation", [holds], facts
    )


def check_rate(calls: pd.DataFrame) -> AuditResult:
    """Check that each table's r is a risk-free rate, and measure the effect where it is not.

    A dividend yield lowers a call's price, but used in place of the rate it raises the price.
    """
    facts: Facts = {}
    for table, rows in calls[calls["rate_is"] == "dividend yield"].groupby("table"):
        excess = (
            pricing.price_with_appendix_inputs(rows)["bs"]
            - pricing.price_with_rate_as_yield(rows)["bs"]
        )
        facts[f"table {table}"] = {
            "rate": rows["rate"].iloc[0],
            "smallest_excess": excess.min(),
            "largest_gap": excess.max(),
        }
    riskless = calls.groupby("table")["rate_is"].first() == "riskless rate"
    return AuditResult.from_cases("Is r a risk-free rate?", "tables", riskless, facts)


def check_market_prices(calls: pd.DataFrame) -> AuditResult:
    """Check that no printed market price is below its intrinsic value.

    Tables 3 and 4 print the stock's price for one day, so quotes of other days are left out.
    """
    same_day = calls[calls["date"] == calls["spot_date"]]
    rows = same_day[["market", "spot"]].assign(
        intrinsic=(same_day["spot"] - same_day["strike"]).clip(lower=0)
    )
    above_intrinsic = rows["market"] >= rows["intrinsic"]
    facts = {
        ALL: {"other_day": len(calls) - len(same_day)},
        **frame_to_facts(rows[~above_intrinsic]),
    }
    return AuditResult.from_cases(
        "Are the market prices at least intrinsic value?", "rows", above_intrinsic, facts
    )


def check_conclusion(calls: pd.DataFrame) -> AuditResult:
    """Check that the new formula has the smaller error when both models get the same inputs."""
    dated = pricing.calls_with_expiry(calls)
    sigmas = {"panel B's sigmas": dated, "panel C's one sigma": pricing.with_panel_c_sigma(dated)}
    facts = {
        f"table 2, {sigma}, time in {unit}": pricing.mean_squared_errors(
            price_in_time_unit(rows, days)
        )
        for sigma, rows in sigmas.items()
        for unit, days in (("days", 1), ("years", DAYS_IN_YEAR))
    }
    for table, rows in pricing.price_with_appendix_inputs(calls).groupby("table"):
        facts[f"table {table}, the appendix's inputs"] = pricing.mean_squared_errors(rows)
    wins = (pricing.closer_model(errors) == "third_moment" for errors in facts.values())
    return AuditResult.from_cases(
        "Is the new formula closer on equal inputs?", "comparisons", wins, facts
    )
