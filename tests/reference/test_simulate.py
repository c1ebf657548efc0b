"""statsmodels 0.15.0 `arma_acovf`, `arma_pacf` and `arma_impulse_response`; closed forms for the others."""

import numpy as np
import pytest

import econcli


def test_arma():
    tables = econcli.simulate("arma", ar="1.2,-0.5", ma="0.4", sigma=2, acf=3, irf=3).tables
    assert tables["acf"]["autocovariance"] == pytest.approx([26.66666666667, 22.4, 13.54666666667, 5.056])
    assert tables["acf"]["pacf"] == pytest.approx([1, 0.84, -0.67119565217, 0.24894174562])
    assert tables["irf"]["estimate"] == pytest.approx([2, 3.2, 2.84, 1.808])


def test_vector_moving_average():
    tables = econcli.simulate("varma", ma="0.4,0;-1,-0.5", impact="1,2;-1,1", acf=2).tables
    ma, impact = np.array([[0.4, 0], [-1, -0.5]]), np.array([[1, 2], [-1, 1]])
    noise = impact @ impact.T
    expected = np.stack([noise + ma @ noise @ ma.T, ma @ noise, 0 * noise], axis=2)
    assert tables["acf"]["autocovariance"] == pytest.approx(expected.ravel())


def test_garch():
    """Bollerslev (1986) has the fourth moment of GARCH(1,1), and (1988) the autocorrelations of its squares."""
    omega, alpha, beta = 0.2, 0.15, 0.7
    total = alpha + beta
    fourth = 3 * omega**2 * (1 + total) / ((1 - total) * (1 - beta**2 - 2 * alpha * beta - 3 * alpha**2))
    first = alpha * (1 - alpha * beta - beta**2) / (1 - 2 * alpha * beta - beta**2)
    table = econcli.simulate("garch", omega=omega, alpha=alpha, beta=beta, acf=2).tables["acf"]
    assert table["acf"] == pytest.approx([1, first, first * total])
    assert table["autocovariance"][0] == pytest.approx(fourth - (omega / (1 - total)) ** 2)
