"""The statistics of the Dickey-Fuller, Phillips-Perron and KPSS tests. `trends` has a row for each value."""

import math
from typing import NamedTuple

import numpy as np

from econcli.errors import DataError, EstimationError, counted
from econcli.inference.serial import long_run_variance
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.joint_factor import joint_factor
from econcli.numerics.least_squares import independent_columns, solve, triangle

KPSS_LEVELS = (0.1, 0.05, 0.025, 0.01)
KPSS_POINTS = {"c": (0.347, 0.463, 0.574, 0.739), "ct": (0.119, 0.146, 0.176, 0.216)}
"""Kwiatkowski, Phillips, Schmidt and Shin (1992), table 1."""


class Ratio(NamedTuple):
    statistic: float
    rho: float
    lags: int
    n: int


class _Fit(NamedTuple):
    coefficients: Vector
    """Of the trend terms, the lagged level and the lagged differences."""
    slope: float
    error: float
    sigma: float
    n: int


def default_max_lags(periods: int) -> int:
    """Schwert's rule, cut down for short series."""
    return max(0, min(math.ceil(12 * math.pow(periods / 100, 0.25)), periods // 2 - 3))


def default_hac_lags(periods: int) -> int:
    return math.floor(4 * math.pow(periods / 100, 0.25))


def best_lags(values: Vector, trends: Matrix, most: int, criterion: str) -> int:
    """By `aic` or `bic`, on the rows that `most` lags leave."""
    n = len(values) - 1 - most
    squares = np.cumsum(_factor(values, trends, most)[::-1, -1] ** 2)[most::-1]
    return int(np.argmin(n * np.log(squares) + np.arange(most + 1) * (2 if criterion == "aic" else math.log(n))))


def dickey_fuller(values: Vector, trends: Matrix, lags: int) -> Ratio:
    fit = _fit(values, trends, lags)
    rho = fit.n * fit.slope / (1 - fit.coefficients[trends.shape[1] + 1 :].sum())
    return Ratio(fit.slope / fit.error, float(rho), lags, fit.n)


def phillips_perron(values: Vector, trends: Matrix, lags: int) -> Ratio:
    fit = _fit(values, trends, 0)
    residuals = np.diff(values) - trends[1:] @ fit.coefficients[:-1] - fit.slope * values[:-1]
    short, long = float(residuals @ residuals) / fit.n, long_run_variance(residuals, lags, centre=False)
    scale = fit.n * fit.error / fit.sigma
    statistic = fit.slope / fit.error * math.sqrt(short / long) - scale * (long - short) / (2 * math.sqrt(long))
    return Ratio(statistic, fit.n * fit.slope - scale**2 * (long - short) / 2, lags, fit.n)


def kpss(values: Vector, trends: Matrix, lags: int) -> float:
    _check_length(len(values), trends.shape[1] + 2, "KPSS")
    _check_random(triangle(np.column_stack([trends, values])))
    residuals = values - trends @ solve(trends, values)[0]
    return float((residuals.cumsum() ** 2).mean() / len(values) / long_run_variance(residuals, lags))


def _fit(values: Vector, trends: Matrix, lags: int) -> _Fit:
    factor, n, level = _factor(values, trends, lags), len(values) - 1 - lags, trends.shape[1]
    coefficients, root = solve(factor[:, :-1], factor[:, -1])
    sigma = abs(float(factor[-1, -1])) / math.sqrt(n - len(coefficients))
    return _Fit(coefficients, float(coefficients[level]), sigma * float(np.linalg.norm(root[level])), sigma, n)


def _factor(values: Vector, trends: Matrix, lags: int) -> Matrix:
    """The triangular factor of [trends, lagged level, lagged differences, difference]."""
    width = trends.shape[1] + lags + 2
    _check_length(len(values), 1 + lags + width, f"a regression with {counted(lags, 'lagged difference')}")
    changes = np.lib.stride_tricks.sliding_window_view(np.diff(values), lags + 1)[:, ::-1]
    factor = joint_factor(trends[lags + 1 :], values[lags:-1, None], changes[:, 1:], changes[:, :1])
    _check_random(factor)
    return factor


def _check_length(periods: int, needed: int, what: str) -> None:
    if periods < needed:
        message = f"{counted(periods, 'period')} are too few: {what} needs {needed:,}"
        raise DataError("too_few_rows", message, "use fewer lags or a longer series")


def _check_random(factor: Matrix) -> None:
    if len(independent_columns(factor)) < factor.shape[1]:
        message = "the series follows its trend terms and its own past exactly, so there is no noise to test"
        raise EstimationError("collinear_series", message, "check the series; if it seldom changes, use fewer lags")
