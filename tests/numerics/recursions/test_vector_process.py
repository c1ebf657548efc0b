import numpy as np
import pytest

from econcli.numerics.recursions import vector_process


@pytest.mark.parametrize("periods", [10, 700])
def test_a_recursion_leaves_its_inputs_as_residuals(periods, monkeypatch):
    monkeypatch.setattr(vector_process, "BAND_CELLS", 1_000)
    generator = np.random.default_rng(0)
    lags, start = generator.normal(0, 0.2, (2, 6)), generator.normal(size=(3, 2))
    inputs = generator.normal(size=(4, periods, 2))
    paths = vector_process.recur(lags, inputs, start)
    stacked = vector_process.with_lags(paths, 3)
    np.testing.assert_allclose(stacked[..., :2] - stacked[..., 2:] @ lags.T, inputs, atol=1e-12)
    assert (paths[:, :3] == start).all()


def test_only_stable_transitions_have_a_stationary_covariance():
    with np.errstate(all="ignore"):
        found = vector_process.stationary_covariance(np.array([0.5, 0.9999, 1, -1.2]).reshape(4, 1, 1), np.eye(1))
    assert found.ravel() == pytest.approx([4 / 3, 1 / (1 - 0.9999**2), np.nan, np.nan], nan_ok=True)


def test_lags_that_are_not_finite_are_not_stable():
    lags = np.array([0.5, -1.0, 1.0, np.nan, -np.inf]).reshape(5, 1, 1)
    assert vector_process.are_stable(lags).tolist() == [True, False, False, False, False]
