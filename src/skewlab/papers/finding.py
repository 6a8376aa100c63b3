"""The result of one check. The report's sentences take their numbers from here alone."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

Facts = dict[str, dict[str, Any]]  # subject, then quantity, then a number
ALL = "all"

_QUANTITIES = {
    "dollars": (
        *("bs", "third_moment", "market", "printed", "recomputed", "intrinsic", "previous_market"),
        *("largest_gap", "largest_gap_from_closes", "largest_gap_with_implied_close", "tolerance"),
        *("smallest_excess", "lowest_price", "price_in_days", "price_in_years", "spot"),
        *("first_close", "implied_first_close", "last_close"),
    ),
    "dollars squared": ("bs_mse", "gc3_mse", "third_moment_mse", "bs_mse_without_misfits"),
    "count": (
        *("rows", "returns", "negative_prices", "below_market", "paths", "steps"),
        *("below_intrinsic", "falling", "too_steep", "other_day", "passed", "tested"),
        *("matching_in_days", "below_without_misfits"),
    ),
    "basis points of spot": ("from_bs", "rmse_bp"),
    "calendar days": ("days",),
    "trading days": ("horizon",),
    "years": ("printed_years", "stated_years", "code_years"),
    "share": ("gc3_advantage", "bs_mse_fall", "gc3_mse_fall", "negative_mass"),
    "per year": ("rate", "code_rate"),
    "per square root of a year": (
        *("volatility", "printed_volatility", "volatility_with_implied_close"),
        *("implied_at_printed_years", "implied_at_stated_years"),
    ),
    "per square root of a day": ("sigma",),
    "log-return": (
        *("mean_return", "printed_mean_return", "first_return", "implied_first_return"),
        "largest_return",
    ),
    "number": (
        *("skewness", "printed_skewness", "skewness_with_implied_close", "horizon_skewness"),
        *("term_ratio", "quadratic_mean", "cubic_rms", "cubic_rms_in_theory", "claimed"),
    ),
    "1 if true": ("matches", "explained", "same_dates", "same_spot"),
}
UNITS = {quantity: unit for unit, quantities in _QUANTITIES.items() for quantity in quantities}


@dataclass(frozen=True)
class Finding:
    """A question whose answer is yes where the paper holds, asked of several `things`."""

    question: str
    things: str
    passed: int
    tested: int
    facts: Facts
    untested: int = 0  # for want of closes

    @classmethod
    def of(
        cls, question: str, things: str, passes: Iterable[Any], facts: Facts, untested: int = 0
    ) -> "Finding":
        results = [bool(result) for result in passes]
        return cls(question, things, sum(results), len(results), facts, untested)

    @property
    def failed(self) -> int:
        return self.tested - self.passed

    @property
    def answer(self) -> str:
        if self.failed:
            return "No"
        if self.untested:
            return "Incomplete" if self.tested else "Not run"
        return "Yes"


def facts_of(frame: pd.DataFrame) -> Facts:
    """A frame's index as the subjects, and its columns as the quantities."""
    return {str(subject): row for subject, row in frame.to_dict("index").items()}


def tidy(papers: Mapping[str, Mapping[str, Finding]]) -> pd.DataFrame:
    """One row for each number in each finding."""
    rows = []
    for paper, findings in papers.items():
        for name, finding in findings.items():
            tally = {"passed": finding.passed, "tested": finding.tested}
            rows += [
                (paper, name, subject, quantity, float(value), UNITS[quantity])
                for subject, values in {"check": tally, **finding.facts}.items()
                for quantity, value in values.items()
            ]
    return pd.DataFrame(rows, columns=["paper", "finding", "subject", "quantity", "value", "unit"])
