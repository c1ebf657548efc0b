"""What follows from the lag matrices of y_t = A_1 y_t-1 + ... + A_p y_t-p + input_t.

`lags` is always [A_1 ... A_p], of shape (K, K p). Where a function says "stacks", axes of draws may come first.
"""

import numpy as np

from econcli.numerics.arrays import Array, Mask, Matrix

STABLE_BELOW = 1 - 1e-10
"""Rounding can leave a unit root just under 1."""
BAND_CELLS = 1 << 17
PERIODS_PER_PATH = 64
"""Up to this many, stepping all paths through time together beats a banded solve for each."""
DOUBLINGS = 50
NEGLIGIBLE = 1e-20
"""Far below rounding, since the elements of a state may be in very different units."""


def companion(lags: Array) -> Array:
    """The transition of the state (y_t, ..., y_t-p+1); stacks."""
    size, width = lags.shape[-2:]
    below = np.broadcast_to(np.eye(width - size, width), (*lags.shape[:-2], width - size, width))
    return np.concatenate([lags, below], axis=-2)


def roots_of(lags: Array) -> Array:
    """The companion's eigenvalues; stacks."""
    return np.asarray(np.linalg.eigvals(companion(lags)) if lags.shape[-1] else np.empty(0))


def at_one(lags: Array) -> Array:
    """I - A_1 - ... - A_p; stacks."""
    size = lags.shape[-2]
    return np.asarray(np.eye(size) - lags.reshape(*lags.shape[:-1], lags.shape[-1] // size, size).sum(axis=-2))


def are_stable(lags: Array) -> Mask:
    """For each of a stack."""
    stable = np.asarray(np.isfinite(lags).all(axis=(1, 2)))
    # Without a positive determinant a real root is 1 or more, and the eigenvalues need not be found.
    stable[stable] = np.linalg.slogdet(at_one(lags[stable]))[0] > 0
    stable[stable] = np.abs(roots_of(lags[stable])).max(axis=-1) < STABLE_BELOW
    return stable


def responses(lags: Array, impact: Array, horizon: int) -> Array:
    """To the columns of `impact`, by horizon from 0, series and shock; stacks."""
    size, shocks = impact.shape[-2:]
    width = lags.shape[-1]
    leading = np.broadcast_shapes(lags.shape[:-2], impact.shape[:-2])
    # With the last horizon first, the p responses that make the next one are a contiguous block.
    rows = np.zeros((*leading, (horizon + 1) * size + width, shocks))
    rows[..., horizon * size : (horizon + 1) * size, :] = impact
    for end in range(horizon * size, 0, -size):
        np.matmul(lags, rows[..., end : end + width, :], out=rows[..., end - size : end, :])
    return rows[..., : (horizon + 1) * size, :].reshape(*leading, horizon + 1, size, shocks)[..., ::-1, :, :]


def with_lags(series: Array, order: int) -> Array:
    """Rows (y_t, y_t-1, ..., y_t-p) for each t that has them all, as a read-only view; stacks."""
    size = series.shape[-1]
    backwards = np.ascontiguousarray(series[..., ::-1, :]).reshape(*series.shape[:-2], -1)
    windows = np.lib.stride_tricks.sliding_window_view(backwards, size * (order + 1), axis=-1)
    return windows[..., ::-size, :]


def recur(lags: Matrix, inputs: Array, start: Matrix) -> Array:
    """A path for each of the `inputs` (paths, n, K). It has the p rows of `start`, and then n more."""
    paths, periods, _ = inputs.shape
    solver = _stepped if periods <= PERIODS_PER_PATH * paths else _banded
    return solver(lags, inputs, start)


def _stepped(lags: Matrix, inputs: Array, start: Matrix) -> Array:
    paths, periods, size = inputs.shape
    order = len(start)
    values = np.empty((order + periods, size, paths))
    values[:order], values[order:] = start[..., None], inputs.transpose(1, 2, 0)
    oldest_first = lags.reshape(size, order, size)[:, ::-1].reshape(size, -1)
    rows = values.reshape(-1, paths)
    for period in range(periods):
        values[order + period] += oldest_first @ rows[period * size : (period + order) * size]
    return values.transpose(2, 0, 1)


def _banded(lags: Matrix, inputs: Array, start: Matrix) -> Array:
    """The recursion is a banded triangular system. It is solved a stretch at a time, so that the band stays small."""
    from econcli.numerics.recursions.banded import solve_band  # a short series is spared the import of scipy.linalg

    paths, periods, size = inputs.shape
    order = len(start)
    stretch = min(periods, max(order, 1, BAND_CELLS // (size * size * (order + 1))))
    band = _band(lags, order, stretch)
    values = np.concatenate([np.broadcast_to(start, (paths, order, size)), inputs], axis=1)
    for first in range(0, periods, stretch):
        part = values[:, first : first + order + stretch]
        part[:] = solve_band(band[: part[0].size], part)
    return values


def _band(lags: Matrix, order: int, periods: int) -> Matrix:
    """That of a system whose first `order` periods are given."""
    size = len(lags)
    band = np.zeros((order + periods, size, size * (order + 1)))
    for lag in range(1, order + 1):
        for column in range(size):
            top = lag * size - column
            band[order - lag :, column, top : top + size] = -lags[:, (lag - 1) * size + column]
    return band.reshape(-1, band.shape[-1])


def stationary_covariance(transition: Array, noise: Array) -> Array:
    """The sum over h of F^h noise F^h', by doubling; stacks. NaN where F is not stable."""
    total = noise + np.zeros_like(transition)
    power = transition
    for _ in range(DOUBLINGS):
        largest = np.abs(power).max(axis=(-2, -1), keepdims=True)
        if not ((largest > NEGLIGIBLE) & (largest < 1e50)).any():
            break
        total = total + power @ total @ power.swapaxes(-1, -2)
        power = np.where(largest < 1e50, power @ power, np.nan)
    return np.where(largest <= NEGLIGIBLE, total, np.nan)
