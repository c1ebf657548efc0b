"""Forecasts and responses of a fitted ARMA, in the units of the data and for y itself, not its differences."""

from collections.abc import Mapping

import numpy as np

from econcli.models.timeseries.arma.fit import ArmaFit
from econcli.models.timeseries.arma.innovations import carried_over, state_space
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.recursions.banded import divide, lagged
from econcli.numerics.recursions.kalman import forecasts


def forecast(fit: ArmaFit, y: Vector, x: Matrix) -> tuple[Vector, Vector]:
    """Means and standard errors after the periods of `y`. `x` holds the kept regressors, and runs on past them."""
    method, steps = fit.series.method, len(x) - len(y)
    (a, b), beta = fit.polynomials, fit.beta
    if len(fit.series.gaps):
        return _after_gaps(fit, y, x)
    columns = method.differenced(np.pad(y, (0, steps)), x)
    terms, n = beta @ columns[:-1], fit.series.length
    noise = columns[-1, :n] - (0 if method.equation else terms[:n])
    whole = np.convolve(a, method.difference)
    variances = np.cumsum(_series_over(b, whole, steps) ** 2)
    if method.conditional:
        errors = np.nan_to_num(fit.innovations.errors) * fit.series.scale
        pushes = np.convolve(errors[-len(b) :], b)[min(len(b), len(errors)) :]
    else:
        pushes, doubt = carried_over(a, b, noise)
        passing = _series_over(np.ones(1), whole, steps)
        weights = np.array([lagged(passing, lag) for lag in range(len(pushes))]).reshape(-1, steps)
        variances += (doubt @ weights * weights).sum(axis=0)
    pushes = np.pad(pushes, (0, steps))[:steps]
    if method.equation:
        differences = _continued(noise, a, pushes + terms[n:])
    else:
        differences = _continued(noise, a, pushes) + terms[n:]
    return _continued(y, method.difference, differences), np.sqrt(fit.sigma2 * variances)


def _after_gaps(fit: ArmaFit, y: Vector, x: Matrix) -> tuple[Vector, Vector]:
    method, x = fit.series.method, x.copy()
    if method.constant:
        x[:, 0] = divide(np.ones(len(x)), method.difference)
    terms = x @ fit.beta
    noise = np.pad(y, (0, len(x) - len(y)), constant_values=np.nan) - terms
    means, variances = forecasts(state_space(*fit.polynomials, method.difference), noise[:, None], len(y))
    return means[:, 0] + terms[len(y) :], np.sqrt(fit.sigma2 * variances[:, 0])


def _continued(past: Vector, polynomial: Vector, forcing: Vector) -> Vector:
    """The values after `past` for which the lag polynomial gives `forcing`."""
    recent = past[-len(polynomial) :]
    carried = np.pad(np.convolve(recent, polynomial)[len(recent) :], (0, len(forcing)))[: len(forcing)]
    return divide(forcing - carried, polynomial)


def _series_over(numerator: Vector, denominator: Vector, count: int) -> Vector:
    """The first terms of a ratio of lag polynomials."""
    return divide(np.pad(numerator, (0, count))[:count], denominator)


def responses(fit: ArmaFit, horizon: int) -> tuple[Vector, Matrix]:
    """Of y to an innovation of 1, and their derivatives in the regression and ARMA coefficients."""
    a, b = fit.polynomials
    path = _series_over(b, np.convolve(a, fit.series.method.difference), horizon + 1)
    return path, np.hstack([np.zeros((horizon + 1, len(fit.beta))), _arma_derivatives(fit, path, moving_average=True)])


def multipliers(fit: ArmaFit, lags: Mapping[int, int], horizon: int) -> tuple[Vector, Matrix]:
    """Likewise to a unit of one variable in one period. `lags` gives the lag of each regressor that holds it."""
    early, equation = max(0, -min(lags.values())), fit.series.method.equation
    impulse = _series_over(np.ones(1), fit.polynomials[0] if equation else np.ones(1), early + horizon + 1)
    design = np.zeros((len(impulse), len(fit.beta)))
    for position, lag in lags.items():
        design[:, position] = lagged(impulse, early + lag)
    path = design @ fit.beta
    derivatives = np.hstack([design, _arma_derivatives(fit, path * equation, moving_average=False)])
    return path[early:], derivatives[early:]


def _arma_derivatives(fit: ArmaFit, path: Vector, moving_average: bool) -> Matrix:
    """Of a path that has a(L) as a divisor and, if `moving_average`, b(L) as a factor."""
    derivatives = np.zeros((len(path), fit.orders.size))
    for factor in fit.orders.factors:
        if factor.autoregressive or moving_average:
            without = divide(path, factor.polynomial(fit.coefficients))
            for lag in range(factor.size):
                derivatives[:, factor.place.start + lag] = lagged(without, (lag + 1) * factor.spacing)
    return derivatives
