import numpy as np
import pytest
from scipy.linalg import block_diag

from econcli.numerics.recursions import kalman
from econcli.numerics.recursions.smoother import smooth


def example(periods, varying):
    """Two series with correlated noise, on a diffuse trend and a stationary cycle."""
    rng = np.random.default_rng(0)
    return kalman.System(
        design=rng.normal(size=(1, periods if varying else 1, 2, 3)),
        obs_intercept=rng.normal(size=(1, periods, 2)),
        obs_cov=np.array([[[1.0, 0.4], [0.4, 0.5]]]),
        transition=np.array([[[1.0, 1, 0], [0, 1, 0], [0, 0, 0.6]]]),
        state_intercept=np.array([[0.1, 0, 0.3]]),
        state_cov=np.diag([0.3, 0.1, 1])[None],
        initial_mean=np.array([[0, 0, 0.75]]),
        initial_cov=np.diag([2, 5, 1.5625])[None],
        diffuse=[0, 1],
    ), rng.normal(size=(periods, 2))


def directly(system, y):
    """The diffuse log-likelihood, and all the states' means and errors, by generalised least squares."""
    n, seen = len(y), ~np.isnan(y.ravel())
    passing = np.linalg.inv(np.eye(3 * n) - np.kron(np.eye(n, k=-1), system.transition[0]))
    mean = passing @ np.concatenate([system.initial_mean[0], *[system.state_intercept[0]] * (n - 1)])
    states = passing @ block_diag(np.diag([0, 0, 1.5625]), *[system.state_cov[0]] * (n - 1)) @ passing.T
    design = block_diag(*system.design[0])[seen]
    precision = np.linalg.inv(design @ states @ design.T + np.kron(np.eye(n), system.obs_cov[0])[np.ix_(seen, seen)])
    x, errors = design @ passing[:, :2], (y - system.obs_intercept[0]).ravel()[seen] - design @ mean
    information = x.T @ precision @ x
    start = np.linalg.solve(information, x.T @ precision @ errors)
    errors -= x @ start
    gain = states @ design.T @ precision
    left = passing[:, :2] - gain @ x
    variances = (states - gain @ design @ states + left @ np.linalg.solve(information, left.T)).diagonal()
    determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(precision / (2 * np.pi))[1]
    means = mean + passing[:, :2] @ start + gain @ errors
    return -(determinants + errors @ precision @ errors) / 2, means.reshape(n, 3), np.sqrt(variances).reshape(n, 3)


def test_filter_and_smoother_agree_with_the_joint_law_despite_missing_values():
    system, y = example(12, varying=True)
    y[0, 0] = y[1] = y[6, 1] = np.nan
    loglik, means, errors = directly(system, y)
    states, densities = smooth(system, y), kalman.period_densities(system, y)
    assert kalman.log_likelihoods(system, y) == pytest.approx([loglik])
    assert (states.smoothed, states.smoothed_se) == (pytest.approx(means), pytest.approx(errors))
    assert np.isnan(states.filtered[:3]).tolist() == [[True, True, False]] * 2 + [[False] * 3]

    y[7:] = np.nan
    loglik, means, errors = directly(system, y)
    assert densities[:7].sum() == pytest.approx(loglik)
    assert (states.filtered[6], states.filtered_se[6]) == (pytest.approx(means[6]), pytest.approx(errors[6]))
    forecasts = (system.design[0] @ means[:, :, None])[:, :, 0] + system.obs_intercept[0]
    assert kalman.forecasts(system, y, 7)[0] == pytest.approx(forecasts[7:])


def test_the_steady_state_changes_nothing(monkeypatch):
    system, y = example(1000, varying=False)
    y[500, 1] = np.nan
    spans, run_steady = [], kalman._run_steady
    monkeypatch.setattr(kalman, "_run_steady", lambda *args: spans.append(args[4].stop) or run_steady(*args))
    quick = kalman.run_filter(system, y, keep=1000)
    assert spans == [500, 1000]
    monkeypatch.setattr(kalman, "LEAST_STEADY", 2000)
    for found, expected in zip(quick, kalman.run_filter(system, y, keep=1000), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-10)
