"""One-step errors and forecasts of an ARMA at given coefficients, in the standard form of its `Series`."""

from typing import NamedTuple

import numpy as np

from econcli.models.timeseries.arma.covariance import autoregress, cholesky_factors
from econcli.models.timeseries.arma.likelihood import Series
from econcli.models.timeseries.arma.orders import Orders
from econcli.numerics.arrays import Vector
from econcli.numerics.recursions.banded import divide, lagged, solve_band
from econcli.numerics.recursions.kalman import System, one_step_errors
from econcli.numerics.recursions.vector_process import stationary_covariance


class Innovations(NamedTuple):
    """For each period of the window; NaN in gaps and in the periods that the likelihood takes as given."""

    errors: Vector
    """Rescaled to equal variance."""
    log_variances: Vector
    """Of the errors before that, in units of the innovations' variance."""


def innovations(series: Series, orders: Orders, coefficients: Vector, beta: Vector) -> Innovations:
    a, b = orders.polynomials(coefficients)
    if len(series.gaps):
        return _with_gaps(series, a, b, beta)
    if series.method.conditional:
        errors = np.append(-beta, 1) @ series.whitened(orders, coefficients[None])[0][:, 0]
        log_variances = np.zeros(len(errors))
    else:
        factor = cholesky_factors(a[None], b[None], series.length)[0][0]
        errors = solve_band(factor, autoregress(_noise(series, beta)[None], a[None])[0, 0], unit=False)
        log_variances = 2 * np.log(factor[:, 0])
    given = np.full(series.method.lost + series.given(orders), np.nan)
    return Innovations(np.append(given, errors), np.append(given, log_variances))


def start_up_constant(series: Series) -> float:
    """What turns the concentrated log-likelihood into that of the observed values given the first d + sD of them.

    It is zero unless a gap falls among the first periods, which the concentrated one treats as diffuse.
    """
    if not len(series.gaps) or series.gaps[0] >= series.method.lost:
        return 0.0
    white = np.ones(1)
    determinant = series.whitened(Orders(0, 0), np.empty((1, 0)))[2][0]
    log_variances = _with_gaps(series, white, white, np.zeros(len(series.kept))).log_variances
    return float(determinant - np.nansum(log_variances)) / 2


def _noise(series: Series, beta: Vector) -> Vector:
    return np.asarray(np.append(-beta, 1) @ series.columns)


def _with_gaps(series: Series, a: Vector, b: Vector, beta: Vector) -> Innovations:
    levels = divide(np.pad(_noise(series, beta), (series.method.lost, 0)), series.method.difference)
    levels[series.gaps] = np.nan
    return Innovations(*one_step_errors(state_space(a, b, series.method.difference), levels))


def state_space(a: Vector, b: Vector, difference: Vector) -> System:
    """The ARMA in Harvey's form, followed by the last levels, which start diffuse."""
    size, lost = max(len(a) - 1, len(b)), len(difference) - 1
    design = np.concatenate([np.eye(1, size)[0], -difference[1:]])
    transition = np.zeros((size + lost, size + lost))
    transition[:size, :size], transition[size:, size:] = np.eye(size, k=1), np.eye(lost, k=-1)
    transition[: len(a) - 1, 0], transition[size : size + 1] = -a[1:], design
    impact = np.pad(b, (0, size + lost - len(b)))
    shocks, initial = np.outer(impact, impact), np.eye(size + lost)
    initial[:size, :size] = stationary_covariance(transition[:size, :size], shocks[:size, :size])
    nothing, zeros = np.zeros((1, 1, 1)), np.zeros((1, size + lost))
    diffuse = list(range(size, size + lost))
    return System(
        design[None, None, None], nothing, nothing, transition[None], zeros, shocks[None], zeros, initial[None], diffuse
    )


def carried_over(a: Vector, b: Vector, noise: Vector) -> tuple[Vector, Vector]:
    """What the innovations so far add to a(L) w in the next q periods: its mean, and its covariance."""
    n, q = len(noise), len(b) - 1
    factor = cholesky_factors(a[None], b[None], n + q)[0][0]
    errors = solve_band(factor[:n], autoregress(noise[None], a[None])[0, 0], unit=False)
    reach = min(q, n)
    rows = np.zeros((q, reach + q))
    for lag in range(q + 1):
        ahead = np.arange(max(0, lag - reach), q)
        rows[ahead, reach + ahead - lag] = factor[n + ahead - lag, lag]
    fresh = np.array([lagged(b[:q], lag) for lag in range(q)]).reshape(q, q)
    return rows[:, :reach] @ errors[n - reach :], rows[:, reach:] @ rows[:, reach:].T - fresh.T @ fresh
