"""The checks on the second paper."""

from dataclasses import dataclass

import pandas as pd

from skewlab.papers.finding import ALL, Facts, Finding, facts_of
from skewlab.papers.shahrezaei import derivation, pricing, variation
from skewlab.papers.shahrezaei.cells import cells
from skewlab.papers.shahrezaei.pricing import DAYS_IN_YEAR, PRICE_TOLERANCE, agree, in_unit
from skewlab.papers.shahrezaei.sample import sample_quotes


@dataclass(frozen=True)
class Audit:
    calls: pd.DataFrame  # as printed
    variations: pd.DataFrame
    cells: pd.DataFrame
    findings: dict[str, Finding]


def audit() -> Audit:
    calls = pricing.printed_calls()
    dated = pricing.with_expiry(calls)
    variations, sample = variation.simulate(), sample_quotes()
    findings = {
        "verdicts": check_verdicts(calls),
        "ordering": check_ordering(calls),
        "appendix": check_appendix(calls),
        "circularity": check_circularity(dated),
        "panel_c": check_panel_c(calls),
        "time_unit": check_time_unit(dated),
        "cubic_variation": check_cubic_variation(variations),
        "derivation": derivation.check_derivation(dated, sample),
        "higher_terms": derivation.check_higher_terms(sample),
        "rate": check_rate(calls),
        "market_prices": check_market(calls),
        "conclusion": check_conclusion(calls),
    }
    return Audit(calls, variations, cells(calls), findings)


def check_verdicts(calls: pd.DataFrame) -> Finding:
    facts: Facts = {}
    for table, rows in calls.groupby("table"):
        scored = pricing.scores(rows)
        facts[f"table {table}"] = {
            **scored,
            "matches": pricing.winner(scored) == rows["stated_winner"].iloc[0],
        }
    matches = (each["matches"] for each in facts.values())
    return Finding.of("Do the text's verdicts follow from the tables?", "tables", matches, facts)


def check_ordering(calls: pd.DataFrame) -> Finding:
    """Equation 50 raises N(d1) and lowers N(d2), so it is never below Black-Scholes."""
    same_inputs = pricing.by_appendix(calls)
    possible = calls["third_moment"] >= calls["bs"]
    facts = {
        ALL: {"smallest_excess": (same_inputs["third_moment"] - same_inputs["bs"]).min()},
        **facts_of(calls.loc[~possible, list(pricing.MODELS)]),
    }
    return Finding.of("Can panels C and D come from the same inputs?", "rows", possible, facts)


def check_appendix(calls: pd.DataFrame) -> Finding:
    """Also tries table 2 in days, the reading that is kindest to it."""
    panel_d, recomputed = calls["third_moment"], pricing.by_appendix(calls)["third_moment"]
    gaps = (panel_d - recomputed).abs()
    facts: Facts = {ALL: {"tolerance": PRICE_TOLERANCE, "code_years": calls["code_years"].max()}}
    for table, rows in calls.groupby("table"):
        facts[f"table {table}"] = {
            "largest_gap": gaps[rows.index].max(),
            "rate": rows["rate"].iloc[0],
            "code_rate": rows["code_rate"].iloc[0],
        }
    dated = pricing.with_expiry(calls)
    in_days = in_unit(dated, 1)["third_moment"]
    facts["table 2 in days"] = {
        "rows": len(dated),
        "matching_in_days": agree(in_days, dated["third_moment"]).sum(),
        "largest_gap": (in_days - dated["third_moment"]).abs().max(),
    }
    facts |= facts_of(pd.DataFrame({"printed": panel_d, "recomputed": recomputed}))
    question = "Does the appendix's code give panel D?"
    return Finding.of(question, "rows", agree(panel_d, recomputed), facts)


def check_circularity(dated: pd.DataFrame) -> Finding:
    """An independent sigma would return the market price to the cent only by rare chance."""
    recomputed = in_unit(dated, 1)["bs"]
    circular = agree(recomputed, dated["market"])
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
        **facts_of(dated[["market"]].assign(recomputed=recomputed, matches=circular)),
    }
    question = "Is sigma independent of the price it predicts?"
    return Finding.of(question, "table", [circular.mean() < 0.5], facts)


def check_panel_c(calls: pd.DataFrame) -> Finding:
    dated = pricing.with_expiry(calls)
    one_sigma = in_unit(pricing.with_panel_c_sigma(dated), 1)
    fits = agree(one_sigma["bs"], dated["bs"])
    misfits = pd.DataFrame({"printed": dated["bs"], "recomputed": one_sigma["bs"]})[~fits]
    mended = calls.assign(bs=misfits["recomputed"].reindex(calls.index).fillna(calls["bs"]))
    summary = {
        "sigma": one_sigma["sigma"].iloc[0],
        "rows": fits.sum(),
        "bs_mse_without_misfits": pricing.scores(pricing.with_expiry(mended))["bs_mse"],
        "below_without_misfits": (mended["third_moment"] < mended["bs"]).sum(),
    }
    uses_panel_b = agree(in_unit(dated, 1)["bs"], dated["bs"])
    question = "Is Black-Scholes given the same sigma as the new formula?"
    return Finding.of(question, "rows", uses_panel_b, {ALL: summary, **facts_of(misfits)})


def check_time_unit(dated: pd.DataFrame) -> Finding:
    days, years = in_unit(dated, 1), in_unit(dated, DAYS_IN_YEAR)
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
    same = agree(prices["price_in_days"], prices["price_in_years"])
    question = "Is the price the same in any unit of time?"
    return Finding.of(question, "rows", same, {ALL: summary, **facts_of(prices)})


def check_cubic_variation(variations: pd.DataFrame) -> Finding:
    """Were (dB)^3 = dt, the cubes would add up to the time elapsed, as the squares do."""
    elapsed = 1
    finest = variations.iloc[-1]
    facts = {
        ALL: {"paths": variation.PATHS, "claimed": elapsed},
        **facts_of(variations.set_axis(variations["steps"].map("{} steps".format))),
    }
    holds = abs(finest["cubic_rms"] - elapsed) < 0.05
    return Finding.of("Do cubed Brownian steps add up to time?", "simulation", [holds], facts)


def check_rate(calls: pd.DataFrame) -> Finding:
    """A dividend yield lowers a call's price, and in the place of the rate it raises it."""
    facts: Facts = {}
    for table, rows in calls[calls["rate_is"] == "dividend yield"].groupby("table"):
        excess = pricing.by_appendix(rows)["bs"] - pricing.with_rate_as_yield(rows)["bs"]
        facts[f"table {table}"] = {
            "rate": rows["rate"].iloc[0],
            "smallest_excess": excess.min(),
            "largest_gap": excess.max(),
        }
    riskless = calls.groupby("table")["rate_is"].first() == "riskless rate"
    return Finding.of("Is r a risk-free rate?", "tables", riskless, facts)


def check_market(calls: pd.DataFrame) -> Finding:
    """Tables 3 and 4 print the stock's price for one day, so quotes of other days are left out."""
    same_day = calls[calls["date"] == calls["spot_date"]]
    rows = same_day[["market", "spot"]].assign(
        intrinsic=(same_day["spot"] - same_day["strike"]).clip(lower=0)
    )
    sound = rows["market"] >= rows["intrinsic"]
    facts = {ALL: {"other_day": len(calls) - len(same_day)}, **facts_of(rows[~sound])}
    return Finding.of("Are the market prices at least intrinsic value?", "rows", sound, facts)


def check_conclusion(calls: pd.DataFrame) -> Finding:
    dated = pricing.with_expiry(calls)
    sigmas = {"panel B's sigmas": dated, "panel C's one sigma": pricing.with_panel_c_sigma(dated)}
    facts = {
        f"table 2, {sigma}, time in {unit}": pricing.scores(in_unit(rows, days))
        for sigma, rows in sigmas.items()
        for unit, days in (("days", 1), ("years", DAYS_IN_YEAR))
    }
    for table, rows in pricing.by_appendix(calls).groupby("table"):
        facts[f"table {table}, the appendix's inputs"] = pricing.scores(rows)
    wins = (pricing.winner(scored) == "third_moment" for scored in facts.values())
    return Finding.of("Is the new formula closer on equal inputs?", "comparisons", wins, facts)
