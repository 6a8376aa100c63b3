"""Hold the result of one audit check. The report's sentences take all their numbers from here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

Facts = dict[str, dict[str, Any]]  # {subject: {quantity: number}}
ALL = "all"  # the subject of numbers that describe a whole check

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
        *("matching_in_days", "below_without_misfits", "stocks", "periods"),
    ),
    "basis points of spot": ("from_bs", "rmse_bp", "bs_crps", "third_moment_crps"),
    "calendar days": ("days",),
    "trading days": ("horizon",),
    "years": ("printed_years", "stated_years", "code_years"),
    "share": (
        "gc3_advantage",
        "bs_mse_fall",
        "gc3_mse_fall",
        "negative_mass",
        "gap_share",
        "crps_change",
    ),
    "per year": ("rate", "code_rate"),
    "per square root of a year": (
        *("volatility", "printed_volatility", "volatility_with_implied_close"),
        *("implied_at_printed_years", "implied_at_stated_years", "equivalent_volatility"),
    ),
    "per square root of a day": ("sigma",),
    "log-return": (
        *("mean_return", "printed_mean_return", "first_return", "implied_first_return"),
        "largest_return",
    ),
    "number": (
        *("skewness", "printed_skewness", "skewness_with_implied_close", "horizon_skewness"),
        *("term_ratio", "quadratic_mean", "cubic_rms", "cubic_rms_in_theory", "claimed", "p_value"),
    ),
    "1 if true": ("matches", "explained", "same_dates", "same_spot"),
}
UNITS = {quantity: unit for unit, quantities in _QUANTITIES.items() for quantity in quantities}


@dataclass(frozen=True)
class AuditResult:
    """An `AuditResult` answers one question about a paper. The answer is yes where the paper holds.

    `case_name` is the plural noun for the cases that were tested, such as "rows" or "stocks".
    `facts` holds the numbers that the report quotes.
    """

    question: str
    case_name: str
    passed: int
    tested: int
    facts: Facts
    untested: int = 0  # cases that could not be checked, because their closes are missing

    @classmethod
    def from_cases(
        cls, question: str, case_name: str, passes: Iterable[Any], facts: Facts, untested: int = 0
    ) -> "AuditResult":
        """Build a result by counting the true values in `passes`, which has one for each case."""
        passed = [bool(case) for case in passes]
        return cls(question, case_name, sum(passed), len(passed), facts, untested)

    @property
    def failed(self) -> int:
        """Count the cases that did not pass."""
        return self.tested - self.passed

    @property
    def answer(self) -> str:
        """Return "Yes" only if every case was tested and passed, and "No" if any failed."""
        if self.failed:
            return "No"
        if self.untested:
            return "Incomplete" if self.tested else "Not run"
        return "Yes"


def frame_to_facts(frame: pd.DataFrame) -> Facts:
    """Convert a table to facts, with its index as subjects and its columns as quantities."""
    return {str(subject): row for subject, row in frame.to_dict("index").items()}


def results_table(papers: Mapping[str, Mapping[str, AuditResult]]) -> pd.DataFrame:
    """Build the table of findings.csv, which has one row for each number in each result."""
    rows = []
    for paper, results in papers.items():
        for name, result in results.items():
            counts = {"passed": result.passed, "tested": result.tested}
            rows += [
                (paper, name, subject, quantity, float(value), UNITS[quantity])
                for subject, values in {"check": counts, **result.facts}.items()
                for quantity, value in values.items()
            ]
    return pd.DataFrame(rows, columns=["paper", "finding", "subject", "quantity", "value", "unit"])
