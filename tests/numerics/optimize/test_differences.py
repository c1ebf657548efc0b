import numpy as np
import pytest

from econcli.numerics.optimize.differences import Differences
from econcli.numerics.optimize.multistart import climb_all, spread_out
from econcli.numerics.optimize.newton import NoMaximum, maximize


@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e6])
def test_a_poisson_regression_has_seven_digits_from_a_poor_guess_at_the_scale(unit):
    x = np.column_stack([np.ones(30), 100 + np.arange(30.0)]) / unit
    y = np.arange(30) % 7

    def values(points):
        return points @ x.T @ y - np.exp(points @ x.T).sum(axis=1)

    with np.errstate(all="ignore"):
        top = maximize(Differences(values, np.eye(2)), np.zeros(2), ["a", "b"])
    means = np.exp(x @ top.point)
    covariance, gradient = np.linalg.inv(x.T * means @ x), x.T @ (y - means)
    assert gradient @ covariance @ gradient < 1e-13
    assert np.linalg.inv(-top.hessian) == pytest.approx(covariance, rel=1e-6, abs=0)


def test_a_ridge_is_not_taken_for_a_maximum():
    with pytest.raises(NoMaximum, match="not identified"):
        maximize(Differences(lambda p: -100 - np.cosh(p.sum(axis=1) - 1), np.eye(2)), np.zeros(2), ["a", "b"])


def test_climbs_report_each_peak_once_and_the_highest_first():
    def values(points):
        return 0.1 * points[:, 0] - (points[:, 0] ** 2 - 1) ** 2 - points[:, 1] ** 2

    peaks = climb_all(values, 1.5 * spread_out(12, 2)[1:], np.eye(2), 100, lambda points: points)
    assert peaks.points == pytest.approx(np.array([[1.0123, 0], [-0.9873, 0]]), abs=1e-3)
