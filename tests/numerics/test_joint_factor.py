import numpy as np
import pytest

from econcli.numerics import joint_factor


@pytest.mark.parametrize("at_once", [10, 10_000])
def test_the_factor_gives_the_regression_whether_or_not_it_is_built_in_blocks(at_once, monkeypatch):
    monkeypatch.setattr(joint_factor, "AT_ONCE_CELLS", at_once)
    monkeypatch.setattr(joint_factor, "BLOCK_CELLS", 700)
    columns = np.random.default_rng(0).normal(size=(101, 20))
    x, y = columns[:, :18], columns[:, 18:]
    coefficients, squares = joint_factor.regression_in(joint_factor.joint_factor(x[:, :0], x, y), 2)
    expected, residual_squares, _, _ = np.linalg.lstsq(x, y)
    assert coefficients == pytest.approx(expected)
    assert squares.diagonal() == pytest.approx(residual_squares)
