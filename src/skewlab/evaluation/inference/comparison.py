"""Measure one model against its rival, for one ticker or for all pooled."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from skewlab.evaluation.inference.mean_test import (
    MIN_DATES,
    SIGNIFICANCE_LEVEL,
    STUDY_LENGTHS,
    AutocorrelatedMeanTest,
    independent_p_value,
)
from skewlab.evaluation.inference.placebo import Placebo
from skewlab.evaluation.inference.standard_tests import diebold_mariano_p_value
from skewlab.evaluation.questions import Question
from skewlab.evaluation.scoring.error_sums import MATURITY_LIMITS
from skewlab.evaluation.scoring.sums import SQUARES, PairedErrors, Sums, relative_change

MIN_TICKERS = 10
CONTROL_LEVEL = SIGNIFICANCE_LEVEL / 2  # one side of a two-sided test
_MIN_MATURITY_SHARE = 0.1  # of the quotes: fewer do not stand for short or long maturities


@dataclass(frozen=True)
class ModelComparison:
    """This holds everything that is measured to answer one question."""

    question: Question
    loss: str
    daily: Sums
    totals: Sums | None = None  # hedges have none, and so no maturities and no volatilities
    placebo: Placebo | None = None
    flat: str = ""  # the name of the flat control's errors, if the question has that control

    def pair(self, by: str, loss: str = "", against: str = "") -> PairedErrors:
        """Return the model's and the rival's squared errors, summed by "date" or "group"."""
        rival, measure = against or self.question.against, SQUARES[loss or self.loss]
        return self.daily.pair(self.question.model, rival, by, measure)

    @cached_property
    def days(self) -> PairedErrors:
        """Return the two models' squared errors on each date."""
        return self.pair("date")

    @cached_property
    def tickers(self) -> PairedErrors:
        """Return the two models' squared errors for each ticker."""
        return self.pair("group")

    @cached_property
    def unit(self) -> str | None:
        """Return the test's unit of observation: "date", else "group" (a ticker), else None."""
        if len(self.days.n) >= MIN_DATES:
            return "date"
        return "group" if len(self.tickers.n) >= MIN_TICKERS else None

    def lead(self, against: str = "", handicap: float = 1) -> tuple[float, float]:
        """Return how much lower the RMSE is on the average day or ticker, and the p-value."""
        if not self.unit:
            return np.nan, np.nan
        values = self.pair(self.unit, against=against).differences(handicap)
        p_value = (
            AutocorrelatedMeanTest.of(values).p_value
            if self.unit == "date"
            else independent_p_value(values)
        )
        return -values.mean(), p_value

    @cached_property
    def p_value(self) -> float:
        """Return the two-sided p-value for equal accuracy."""
        return self.lead()[1]

    @property
    def p_standard(self) -> float:
        """Return the Diebold-Mariano p-value. Across tickers, that is Student's t-test."""
        if self.unit != "date":
            return self.p_value
        return diebold_mariano_p_value(self.days.differences())

    @cached_property
    def control_p(self) -> float:
        """Return the one-sided p-value of the model's lead over its control."""
        if self.placebo and len(self.days.n):
            return self.placebo.p_value
        if not self.question.has_flat_control:
            return np.nan
        lead, p_value = self.lead(self.flat)
        return p_value / 2 if lead > 0 else 1 - p_value / 2

    @property
    def level_change(self) -> float:
        """Return the change in RMSE from the rival to the flat control."""
        return self.daily.pair(self.flat, self.question.against, "group", SQUARES[self.loss]).change

    @property
    def change_from_flat(self) -> float:
        """Return the change in RMSE from the flat control to the model."""
        return self.pair("group", against=self.flat).change

    @property
    def spread(self) -> float:
        """Return the mean bid-ask spread in basis points, or zero where there is none."""
        if not self.totals:
            return 0.0
        rows = self.totals.priced(self.question.model, self.question.against)
        return float(self.totals["spread_bp"] @ rows / max(1, self.totals["n_spread"] @ rows))

    @property
    def days_needed(self) -> float:
        """Estimate how many similar days it would take to pass the test and the control."""
        if self.unit != "date":
            return np.nan
        needed, days = (
            AutocorrelatedMeanTest.of(self.days.differences()).days_needed,
            len(self.days.n),
        )
        fails_control = self.days.change < 0 and self.control_p > CONTROL_LEVEL
        if fails_control and self.placebo:
            # A placebo's gains shrink with the root of all the returns behind the study.
            shortfall = (
                ndtri(CONTROL_LEVEL) / ndtri(self.control_p) if self.control_p < 0.4 else np.inf
            )
            needed = max(needed, (days + self.placebo.memory) * shortfall**2 - self.placebo.memory)
        elif fails_control:
            over_level = self.pair("date", against=self.flat).differences()
            needed = max(needed, AutocorrelatedMeanTest.of(over_level).days_needed)
        return next((span for span in STUDY_LENGTHS if span >= needed), np.inf)

    def _maturities(self, totals: Sums) -> Iterator[tuple[str, float]]:
        """Split at the limit that best halves the quotes."""
        names = self.question.model, self.question.against
        bands, n, model_squares, rival_squares = totals.pair(*names, "maturity", SQUARES[self.loss])
        imbalance = np.abs(n.cumsum() / n.sum() - 0.5)
        if imbalance.min() <= 0.5 - _MIN_MATURITY_SHARE:
            limit = bands[imbalance.argmin()]
            for words, part in (("up to", bands <= limit), ("over", bands > limit)):
                change = relative_change(model_squares[part].sum(), rival_squares[part].sum())
                yield f"at {words} {MATURITY_LIMITS[limit]} days to expiry", change

    def robustness_checks(self) -> Iterator[tuple[str, float]]:
        """Yield the change in RMSE by the other loss, by maturity, and without each ticker."""
        if self.totals:
            (other,) = SQUARES.keys() - {self.loss}
            yield f"measured in {other}", self.pair("group", other).change
            yield from self._maturities(self.totals)
        tickers, _, model_squares, rival_squares = self.tickers
        for number, ticker in enumerate(tickers if len(tickers) > 1 else ()):
            rest = np.arange(len(tickers)) != number
            yield (
                f"without {ticker}",
                relative_change(model_squares[rest].sum(), rival_squares[rest].sum()),
            )
