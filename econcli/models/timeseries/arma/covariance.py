"""The exact law of an ARMA series as a band matrix (Ansley, 1979), with or without gaps.

The first p values stay as they are, and a(L) is applied to the rest. That changes no determinant, and leaves a
covariance that is zero beyond lag max(p - 1, q). Variances are in units of the innovations'.
"""

import numpy as np
from scipy.linalg import lapack

from econcli.models.timeseries.arma.orders import multiply
from econcli.numerics.arrays import Array, Codes, Matrix, Vector
from econcli.numerics.recursions.banded import cholesky_bands, close_band, constant_band, solve_band

LARGEST_VARIANCE = 1e13
"""Beyond it a series is so near a unit root that rounding swamps the innovations."""
SETTLING = 1000
"""Periods within which the Cholesky factor usually becomes constant."""


def autoregress(columns: Matrix, a: Matrix) -> Array:
    """By column, parameter point and period."""
    p, n = a.shape[1] - 1, columns.shape[1]
    filtered = np.empty((len(columns), len(a), n))
    filtered[:, :, :p] = columns[:, None, :p]
    for column, out in zip(columns, filtered, strict=True):
        if len(a) == 1:
            out[0, p:] = np.convolve(column, a[0], "valid")
        else:
            out[:, p:] = a[:, ::-1] @ np.lib.stride_tricks.sliding_window_view(column, n - p)
    return filtered


def covariance_bands(a: Matrix, b: Matrix, n: int) -> tuple[Array, Vector]:
    """The bands, and for each point 0, or NaN if it has no stationary law to speak of."""
    p, q = a.shape[1] - 1, b.shape[1] - 1
    width = max(p, q + 1)
    bands = np.repeat(_lagged_products(b, b, width)[:, None], n, axis=1)
    usable = np.ones(len(a), dtype=bool)
    if p:
        responses = solve_band(constant_band(a, q + 1), b.copy())
        cross = _lagged_products(b, responses, max(width, p + 1))
        own = np.zeros_like(cross)
        own[:, : p + 1] = _autocovariances(a, cross[:, : p + 1])
        usable = (own[:, 0] > 0) & (own[:, 0] < LARGEST_VARIANCE)
        within = np.add.outer(np.arange(p), np.arange(width)) < p
        bands[:, :p] = np.where(within, own[:, None, :width], cross[:, None, :width])
        bands[~usable] = np.eye(1, width)
    return close_band(bands), np.where(usable, 0.0, np.nan)


def _lagged_products(later: Matrix, earlier: Matrix, count: int) -> Matrix:
    """The sums over k of later[k + j] earlier[k], for j below `count`."""
    products = multiply(earlier[:, ::-1], later)[:, earlier.shape[1] - 1 :]
    return np.concatenate([products, np.zeros((len(later), count - products.shape[1]))], axis=1)


def _autocovariances(a: Matrix, cross: Matrix) -> Matrix:
    """Solve sum_j a_j gamma_|k - j| = cross_k, for k from 0 to p."""
    lags = np.arange(a.shape[1])
    padded = np.concatenate([a, np.zeros_like(a)], axis=1)
    equations = padded[:, lags[:, None] - lags] + padded[:, lags[:, None] + lags] * (lags > 0)
    try:
        return np.asarray(np.linalg.solve(equations, cross[:, :, None])[:, :, 0])
    except np.linalg.LinAlgError:
        if len(a) == 1:
            return np.full_like(cross, np.nan)
        return np.vstack([_autocovariances(a[i : i + 1], cross[i : i + 1]) for i in range(len(a))])


def cholesky_factors(a: Matrix, b: Matrix, n: int) -> tuple[Array, Vector]:
    """The factors as bands, and the log determinants of the covariances: NaN where there is none."""
    width = max(a.shape[1], b.shape[1])
    head = SETTLING + 20 * width
    for length in (head, n) if n > 3 * head else (n,):
        bands, failed = covariance_bands(a, b, length)
        factors, definite = cholesky_bands(bands)
        determinants = 2 * np.log(factors[:, :, 0]).sum(axis=1) + np.where(definite, failed, np.nan)
        if length == n:
            break
        steady = factors[:, -2 * width]
        if np.abs(factors[:, length // 2] - steady).max() < 1e-15:
            whole = constant_band(steady, n)
            whole[:, : length // 2] = factors[:, : length // 2]
            return whole, determinants + 2 * (n - length) * np.log(steady[:, 0])
    return factors, determinants


def integrate_gaps(filtered: Array, a: Matrix, b: Matrix, gaps: Codes, difference: Vector) -> tuple[Array, Vector]:
    """The precision of the observed values times the `autoregress`ed columns, and the log determinants to go with it.

    With S the covariance and G the missing values' weights in the columns, integrating those values out takes the
    matrix [[S, G], [G', 0]]. It is banded too, once each gap is placed among the periods that it touches.
    """
    count, n = filtered.shape[1:]
    bands, failed = covariance_bands(a, b, n)
    weights, lost = multiply(a, difference), len(difference) - 1
    places = np.argsort(np.argsort(np.append(np.arange(n), gaps - lost + weights.shape[1] / 2 - 0.25)))

    period, lag = np.nonzero(np.add.outer(np.arange(n), np.arange(bands.shape[2])) < n)
    reached = np.add.outer(gaps - lost, np.arange(weights.shape[1]))
    gap, delay = np.nonzero((reached >= 0) & (reached < n))
    touched = reached[gap, delay]
    unfiltered = np.pad(difference, (0, a.shape[1]))[delay]
    entries = np.hstack([bands[:, period, lag], np.where(touched < a.shape[1] - 1, unfiltered, weights[:, delay])])
    rows, columns = places[np.append(period + lag, touched)], places[np.append(period, n + gap)]

    reach = int(np.abs(rows - columns).max())
    matrix = np.zeros((count, len(places), 3 * reach + 1))
    matrix[:, columns, 2 * reach + rows - columns] = matrix[:, rows, 2 * reach + columns - rows] = entries
    factors, pivots, _ = lapack.dgbtrf(matrix.reshape(-1, 3 * reach + 1).T, reach, reach, overwrite_ab=True)
    diagonal = factors[2 * reach]
    singular = np.abs(diagonal) < 1e-11
    diagonal[singular] = 1
    determinants = np.where(singular, np.nan, np.log(np.abs(diagonal))).reshape(count, -1).sum(axis=1)
    sides = np.zeros((len(filtered), count, len(places)))
    sides[:, :, places[:n]] = filtered
    solved, _ = lapack.dgbtrs(factors, reach, reach, sides.reshape(len(sides), -1).T, pivots, overwrite_b=True)
    return solved.T.reshape(sides.shape)[:, :, places[:n]], determinants + failed
