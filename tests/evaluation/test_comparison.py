import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal, stats

from skewlab.evaluation.comparison import confidence_set, diebold_mariano, rmse_interval


@pytest.mark.parametrize(
    ("days", "persistence", "most"),
    [(10, 0, 0.07), (20, 0, 0.07), (250, 0, 0.07), (20, 0.3, 0.08), (250, 0.6, 0.08)],
)
def test_two_equally_good_models_are_told_apart_at_about_the_stated_level(days, persistence, most):
    shocks = np.random.default_rng(2).normal(size=(2, 4000, days + 50))
    errors = signal.lfilter([1], [1, -(persistence**0.5)], shocks)[..., 50:]
    _, p_values = diebold_mariano(errors[0] ** 2 - errors[1] ** 2)
    assert 0.025 < (p_values < 0.05).mean() < most


def test_the_statistic_is_newey_wests_with_the_small_sample_correction():
    differences = np.random.default_rng(4).normal(0.3, 1, 100)
    fit = sm.OLS(differences, np.ones(100)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    expected = fit.tvalues[0] * np.sqrt((100 + 1 - 2 * 5 + 5 * 4 / 100) / 100)
    assert diebold_mariano(differences) == pytest.approx((expected, 2 * stats.t.sf(expected, 99)))


def test_identical_models_do_not_differ():
    assert diebold_mariano(np.zeros(12)) == (0, 1)


def test_the_confidence_set_keeps_the_best_and_their_twins():
    good, alike, bad = np.random.default_rng(6).chisquare(9, (3, 80))
    losses = np.column_stack([bad + 9, good, alike - alike.mean() + good.mean() + 0.01, good])
    assert list(confidence_set(losses)) == [False, True, True, True]
    assert confidence_set(losses[:, [1, 3]]).all()


def test_intervals_cover_the_true_error_about_as_often_as_stated():
    squares = np.random.default_rng(8).chisquare(20, (200, 60))
    low, high = rmse_interval(squares, np.full(200, 20))
    assert 0.83 <= ((low < 1) & (high > 1)).mean() < 1
