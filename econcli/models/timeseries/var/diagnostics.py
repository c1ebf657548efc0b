"""Tests on a fitted vector autoregression."""

from collections.abc import Sequence

import numpy as np

from econcli.models.timeseries.var.fit import Var, factor_of, log_det
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import triangle


def lag_columns(fit: Var, series: Sequence[int]) -> list[int]:
    """Where the lags of some series stand among the regressors."""
    return [fit.exogenous.shape[1] + lag * fit.size + one for lag in range(fit.order) for one in series]


def granger_statistics(fit: Var, causes: Sequence[int]) -> Vector:
    """In each equation, the F statistic that the lags of `causes` do not enter."""
    columns = lag_columns(fit, causes)
    whitened = np.linalg.solve(triangle(fit.root[columns].T).T, fit.coefficients[columns])
    return np.asarray((whitened**2).mean(axis=0) / (fit.squares.diagonal() / fit.df))


def block_exogeneity(fit: Var, block: Sequence[int]) -> float:
    """The likelihood ratio statistic that no other series' lags enter the equations of `block`."""
    own = list(block)
    restricted = factor_of(fit.series[:, own], fit.exogenous, fit.order)[-len(own) :, -len(own) :]
    return fit.n * (log_det(restricted, fit.n) - log_det(fit.residuals[:, own], fit.n))


def whitened(residuals: Matrix) -> Matrix:
    """Centred, and with the identity for their covariance, by its Cholesky factor."""
    centred = residuals - residuals.mean(axis=0)
    return np.asarray(centred @ np.linalg.inv(np.linalg.cholesky(centred.T @ centred / len(centred))).T)


def portmanteau(white: Matrix, lags: int) -> float:
    """The adjusted statistic, from `whitened` residuals."""
    return float(sum(((white[lag:].T @ white[:-lag]) ** 2).sum() / (len(white) - lag) for lag in range(1, lags + 1)))
