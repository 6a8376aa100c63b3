from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from skewlab.evaluation.inference.mean_test import (
    AutocorrelatedMeanTest,
    _cosine_basis,
    confidence_set,
    independent_p_value,
    rmse_interval,
)
from skewlab.evaluation.inference.standard_tests import benjamini_hochberg, diebold_mariano_p_value
from tests.support.simulated import ar1_series


def rejected(series):
    return np.mean([AutocorrelatedMeanTest.of(each).p_value < 0.05 for each in series])


@pytest.mark.parametrize("days", [10, 20, 60, 250])
@pytest.mark.parametrize(("persistence", "noise"), [(0, 0), (0.8, 0), (0.96, 0), (0.96, 0.6)])
def test_the_test_holds_its_size_however_alike_the_days_are(days, persistence, noise):
    series = ar1_series(persistence, 1000, days) + noise * ar1_series(0, 1000, days, seed=3)
    assert rejected(series) < 0.065


def test_it_finds_a_real_difference():
    assert rejected(0.5 + ar1_series(0, 300, 250)) > 0.85
    assert rejected(5 + ar1_series(0.9, 300, 60)) > 0.85


def test_the_waves_variances_are_those_of_the_covariance_matrix():
    weights, variances = _cosine_basis(30, 0.98, 12)
    covariance = 0.98 ** np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
    assert variances[-1] == pytest.approx(np.diag(weights @ covariance @ weights.T))


def test_without_persistence_both_tests_are_students():
    values = 0.5 + ar1_series(0, 1, 13)[0]
    statistic, p_value = stats.ttest_1samp(values, 0)
    mean = AutocorrelatedMeanTest.of(values, max_persistence=0)
    assert (mean.statistic, mean.p_value) == pytest.approx((statistic, p_value))
    assert mean.margin == pytest.approx(stats.t.isf(0.025, 12) * stats.sem(values), rel=1e-3)
    assert independent_p_value(values) == pytest.approx(p_value)


def test_identical_models_do_not_differ():
    same = AutocorrelatedMeanTest.of(np.zeros(12))
    assert (same.statistic, same.p_value, same.days_needed) == pytest.approx((0, 1, np.inf))


@pytest.mark.parametrize(("persistence", "mean"), [(0, 0.3), (0.8, 0.8)])
def test_the_days_said_to_be_needed_tell_about_as_often_as_not(persistence, mean):
    short = ar1_series(persistence, 60, 40)
    needed = np.median(
        [AutocorrelatedMeanTest.of(each - each.mean() + mean).days_needed for each in short]
    )
    assert 0.3 < rejected(mean + ar1_series(persistence, 300, int(needed))) < 0.9


def kept(losses):
    beaten = np.ones((len(losses), len(losses)))
    for a, b in combinations(range(len(losses)), 2):
        mean = AutocorrelatedMeanTest.of(losses[a] - losses[b])
        beaten[(a, b) if mean.value > 0 else (b, a)] = mean.p_value
    return confidence_set(beaten)


@pytest.mark.parametrize(("days", "persistence"), [(40, 0), (250, 0), (60, 0.96)])
def test_the_confidence_set_keeps_four_equal_models_and_drops_a_bad_one(days, persistence):
    losses = ar1_series(persistence, 1500, days).reshape(300, 5, days)
    sets = np.array([kept(each + np.c_[[0, 0, 0, 0, 12]]) for each in losses])
    assert sets[:, :4].all(axis=1).mean() > 0.92
    assert sets[:, 4].mean() < 0.05


@pytest.mark.parametrize(("days", "persistence"), [(40, 0), (60, 0.96), (250, 0.98)])
def test_intervals_cover_the_true_error(days, persistence):
    level = np.exp(0.5 * ar1_series(persistence, 300, days) - 0.125)
    squares = level * np.random.default_rng(8).chisquare(20, (300, days))
    low, high = np.transpose([rmse_interval(each, np.full(days, 20)) for each in squares])
    assert ((low < 1) & (high > 1)).mean() > 0.92
    assert np.median(high / low) < 15


@pytest.mark.parametrize(("persistence", "low", "high"), [(0.98, 0.08, 0.15), (0.996, 0.4, 0.55)])
def test_at_and_beyond_its_boundary_the_test_rejects_as_often_as_the_docs_say(
    persistence, low, high
):
    series = ar1_series(persistence, 1000, 60)
    assert low < rejected(series) < high
    assert np.mean([diebold_mariano_p_value(each) < 0.05 for each in series]) > high


def test_diebold_mariano_is_the_equal_weighted_cosine_test():
    values = 0.3 + ar1_series(0.5, 1, 125)[0]
    times, count = (np.arange(1, 126) - 0.5) / 125, 10
    transforms = [
        (2 / 125) ** 0.5 * np.cos(np.pi * j * times) @ values for j in range(1, count + 1)
    ]
    statistic = 125**0.5 * values.mean() / np.mean(np.square(transforms)) ** 0.5
    assert diebold_mariano_p_value(values) == pytest.approx(2 * stats.t.sf(abs(statistic), count))
    assert diebold_mariano_p_value(np.zeros(10)) == 1


@pytest.mark.parametrize("days", [10, 60])
def test_diebold_mariano_is_exact_for_independent_normal_days(days):
    p_values = [diebold_mariano_p_value(each) for each in ar1_series(0, 2000, days)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("count", [1, 2, 15])
def test_the_adjusted_p_values_are_scipys_and_skip_missing_ones(count):
    p_values = (np.random.default_rng(count).uniform(size=count) ** 3).round(2)
    adjusted = benjamini_hochberg(np.r_[np.nan, p_values])
    assert np.isnan(adjusted[0])
    assert adjusted[1:] == pytest.approx(stats.false_discovery_control(p_values))
