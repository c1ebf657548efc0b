import numpy as np
import pytest

from econcli.models.timeseries.structural import signs
from econcli.models.timeseries.structural.samplers import without_bias


def test_the_bias_is_taken_off_only_as_far_as_stability_allows():
    corrected = without_bias(np.array([0.5, 0.9555, 1.1]).reshape(3, 1, 1), np.array([[-0.1]]))
    assert corrected.ravel() == pytest.approx([0.6, 0.9995, 1.1])


def test_a_walk_among_corners_finds_what_trying_them_all_does(monkeypatch):
    rows = np.random.default_rng(0).normal(size=(14, 4))
    best = signs._least_penalty(rows)
    monkeypatch.setattr(signs, "MOST_CORNERS", 30)
    assert signs._least_penalty(rows) == pytest.approx(best)
