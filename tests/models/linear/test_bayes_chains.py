import numpy as np
import pytest

from econcli.models.linear.bayes.ar import stationary
from econcli.models.linear.bayes.chains import convergence
from econcli.models.linear.bayes.priors import Kernel, Prior


def test_the_effective_size_of_autoregressive_chains():
    draws = np.random.default_rng(1).normal(size=(4, 20_000))
    for t in range(1, draws.shape[1]):
        draws[:, t] += 0.8 * draws[:, t - 1]
    rhat, ess = convergence(draws)
    assert rhat == pytest.approx(1, abs=0.005)
    assert ess == pytest.approx(draws.size * (1 - 0.8) / (1 + 0.8), rel=0.1)


def test_rhat_sees_a_single_chain_drift():
    halves = np.array([[0.0, 1, 2, 3], [4, 6, 5, 9]])
    within = halves.var(axis=1, ddof=1).mean()
    expected = np.sqrt((3 / 4 * within + halves.mean(axis=1).var(ddof=1)) / within)
    assert convergence(halves.reshape(1, -1))[0] == pytest.approx(expected)


def test_stationarity_agrees_with_the_roots():
    ar = np.random.default_rng(2).normal(0, 0.5, size=(300, 4))
    assert stationary(ar).tolist() == [np.abs(np.roots([1, *-row])).max() < 1 for row in ar]


def test_the_priors_derivatives_are_those_of_their_density():
    laws = [Prior(law, 2, 3) for law in ("normal", "uniform", "gamma", "invgamma", "beta")]
    kernel, point, steps = Kernel.of(laws), np.array([0.4, 2.5, 0.7, 1.3, 0.2]), 1e-4 * np.eye(5)
    up, here, down = (kernel.log_density(point + sign * steps) for sign in (1, 0, -1))
    first, second = kernel.derivatives(point)
    assert first == pytest.approx((up - down) / 2e-4, rel=1e-5, abs=1e-8)
    assert second == pytest.approx((up - 2 * here + down) / 1e-8, rel=1e-4, abs=1e-6)
