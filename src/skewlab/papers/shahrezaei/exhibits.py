"""Build the report's tables and figures for the second paper."""

import pandas as pd
from markupsafe import Markup

from skewlab.formatting import format_percent
from skewlab.papers.formats import fixed_formats, float_columns, model_label
from skewlab.papers.result import ALL, Facts
from skewlab.papers.shahrezaei import figures, pricing
from skewlab.papers.shahrezaei.audit import Audit
from skewlab.report.page import Page


def exhibits(page: Page, audit: Audit) -> dict[str, Markup]:
    """Write each table and figure, and return its HTML by name."""
    dated = pricing.calls_with_expiry(audit.calls)
    return {
        "verdicts": _scores(
            page, "verdicts", audit.results["verdicts"].facts, "of the prices as printed"
        ),
        "conclusion": _scores(
            page, "equal-inputs", audit.results["conclusion"].facts, "on equal inputs"
        ),
        "derivation": _on_sample(page, audit, "derivation", "Formula"),
        "higher_terms": _on_sample(page, audit, "higher_terms", "Terms"),
        "volatility": _equivalent_volatilities(page, audit.results["volatility"].facts),
        "forecasts": _forecast_errors(page, audit.results["forecasts"].facts),
        "appendix": _appendix(page, audit.calls),
        "sigmas": _sigmas(page, dated),
        "ordering": page.figure(
            "shahrezaei-ordering",
            figures.ordering(audit.calls),
            "The printed price of the new formula minus the printed Black-Scholes price.",
            source="cells.csv",
        ),
        "time_unit": page.figure(
            "shahrezaei-time-unit",
            figures.time_unit(dated.head(1)),
            "One call, with its maturity, rate and volatility restated in each unit of time.",
            source="findings.csv",
        ),
        "variations": page.figure(
            "shahrezaei-cubic-variation",
            figures.variations(audit.variations),
            "Sums of squared and cubed increments of simulated Brownian motion. The derivation "
            "needs the cubes to add up to the time elapsed.",
            source="findings.csv",
        ),
    }


def _scores(page: Page, name: str, facts: Facts, description: str) -> Markup:
    rows = [
        (
            subject,
            errors["bs_mse"],
            errors["third_moment_mse"],
            model_label(pricing.closer_model(errors)),
        )
        for subject, errors in facts.items()
    ]
    frame = pd.DataFrame(
        rows, columns=["In the paper", *map(model_label, pricing.MODELS), "Closer"]
    )
    caption = f"Mean squared errors {description}, in dollars squared."
    return page.table(
        f"shahrezaei-{name}",
        frame,
        caption,
        fixed_formats(4, float_columns(frame)),
        source="findings.csv",
    )


def _on_sample(page: Page, audit: Audit, name: str, heading: str) -> Markup:
    rows = [
        (subject.replace("mended", "corrected"), errors["from_bs"], errors["rmse_bp"])
        for subject, errors in audit.results[name].facts.items()
        if subject != ALL
    ]
    frame = pd.DataFrame(rows, columns=[heading, "From Black-Scholes", "From the market"])
    caption = "Root mean square distances on skewlab's sample, in basis points of spot."
    slug = name.replace("_", "-")
    return page.table(
        f"shahrezaei-{slug}",
        frame,
        caption,
        fixed_formats(2, float_columns(frame)),
        source="findings.csv",
    )


def _equivalent_volatilities(page: Page, facts: Facts) -> Markup:
    headings = {
        "volatility": "Volatility",
        "equivalent_volatility": "Raised volatility",
        "gap_share": "Largest gap",
    }
    frame = pd.DataFrame(facts.values(), dtype=float).rename(columns=headings)
    caption = (
        "The largest gap between equation 50 and Black-Scholes at the raised volatility, over all "
        "strikes of a one-month call, as a share of what the new term adds at the money."
    )
    formats = dict.fromkeys(frame, format_percent)
    return page.table("shahrezaei-volatility", frame, caption, formats, source="findings.csv")


def _forecast_errors(page: Page, facts: Facts) -> Markup:
    rows = [
        (drift.capitalize(), *(errors[f"{name}_crps"] for name in pricing.MODELS))
        for drift, errors in facts.items()
        if drift != ALL
    ]
    frame = pd.DataFrame(rows, columns=["Expected return", *map(model_label, pricing.MODELS)])
    caption = "Mean forecast error (CRPS) on skewlab's sample, in basis points."
    return page.table(
        "shahrezaei-forecasts",
        frame,
        caption,
        fixed_formats(1, float_columns(frame)),
        source="findings.csv",
    )


def _appendix(page: Page, calls: pd.DataFrame) -> Markup:
    recomputed = pricing.price_with_appendix_inputs(calls)
    frame = pd.DataFrame(
        {
            "Table": calls["table"],
            "Call": calls.index,
            "Market": calls["market"],
            "C printed": calls["bs"],
            "BS recomputed": recomputed["bs"],
            "D printed": calls["third_moment"],
            "D recomputed": recomputed["third_moment"],
            "D agrees": pricing.prices_agree(calls["third_moment"], recomputed["third_moment"]),
        }
    )
    caption = "Panels C and D in dollars: printed, and recomputed from the appendix's inputs."
    return page.table(
        "shahrezaei-appendix",
        frame,
        caption,
        fixed_formats(2, float_columns(frame)),
        source="cells.csv findings.csv",
    )


def _sigmas(page: Page, dated: pd.DataFrame) -> Markup:
    frame = pd.DataFrame(
        {
            "Call": dated.index,
            "Sigma printed": dated["sigma"],
            "Sigma implied": pricing.implied_daily_sigma(dated, dated["market"]),
            "Market": dated["market"],
            "BS, printed sigma": pricing.price_in_time_unit(dated, 1)["bs"],
            "C printed": dated["bs"],
            "BS, one sigma": pricing.price_in_time_unit(pricing.with_panel_c_sigma(dated), 1)["bs"],
        }
    )
    formats = fixed_formats(2, float_columns(frame)) | fixed_formats(
        6, ["Sigma printed", "Sigma implied"]
    )
    caption = "The paper's table 2, read in calendar days. Sigmas are daily; prices are in dollars."
    return page.table("shahrezaei-sigmas", frame, caption, formats, source="cells.csv")
