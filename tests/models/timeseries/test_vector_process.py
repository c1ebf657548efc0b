import numpy as np
import pytest

from econcli.models.timeseries import vector_process
from econcli.models.timeseries.structural import signs
from econcli.models.timeseries.structural.samplers import without_bias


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


def test_the_bias_is_taken_off_only_as_far_as_stability_allows():
    corrected = without_bias(np.array([0.5, 0.9555, 1.1]).reshape(3, 1, 1), np.array([[-0.1]]))
    assert corrected.ravel() == pytest.approx([0.6, 0.9995, 1.1])


def test_a_walk_among_corners_finds_what_trying_them_all_does(monkeypatch):
    rows = np.random.default_rng(0).normal(size=(14, 4))
    best = signs._least_penalty(rows)
    monkeypatch.setattr(signs, "MOST_CORNERS", 30)
    assert signs._least_penalty(rows) == pytest.approx(best)
