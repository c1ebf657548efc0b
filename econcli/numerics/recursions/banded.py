"""Linear recursions as banded triangular solves, so that LAPACK runs the loop over periods.

A band has a row for each period t, whose entry j is the weight of period t in the equation of period t + j. Series run
along the last axis.
"""

import numpy as np
from scipy.linalg import lapack

from econcli.numerics.arrays import Array, Mask, Vector


def solve_band(band: Array, forcing: Array, *, unit: bool = True, backwards: bool = False) -> Array:
    """Run the recursion on each series of `forcing`, which is overwritten. `backwards` solves with the transpose.

    Several bands, stacked on a leading axis and closed by `close_band`, are solved in one call.
    """
    flat = band.reshape(-1, band.shape[-1])
    if not forcing.size or (unit and flat.shape[1] == 1):
        return forcing
    sides = forcing.reshape(-1, len(flat)).T
    solved, _ = lapack.dtbtrs(flat.T, sides, "L", "T" if backwards else "N", "U" if unit else "N", overwrite_b=True)
    return np.asarray(solved.T.reshape(forcing.shape))


def close_band(band: Array) -> Array:
    """Clear the weights that reach past the last period, where the next band of a stack begins."""
    for lag in range(1, band.shape[-1]):
        band[..., -lag:, lag] = 0
    return band


def constant_band(polynomials: Array, length: int) -> Array:
    return close_band(np.repeat(polynomials[..., None, :], length, axis=-2))


def divide(series: Array, polynomial: Vector) -> Array:
    """Series over a lag polynomial that starts with 1, from a past of zeros."""
    length = series.shape[-1]
    return solve_band(constant_band(polynomial[:length], length), np.array(series, dtype=float))


def cholesky_bands(bands: Array) -> tuple[Array, Mask]:
    """The factors of stacked symmetric bands, and which are positive definite. The others get the identity."""
    count, length, width = bands.shape
    factors, definite, first = bands.copy(), np.ones(count, dtype=bool), 0
    while first < count:
        _, failure = lapack.dpbtrf(factors[first:].reshape(-1, width).T, lower=True, overwrite_ab=True)
        if not failure:
            break
        first += (failure - 1) // length + 1
        factors[first - 1], definite[first - 1] = np.eye(1, width), False
        factors[first:] = bands[first:]
    return factors, definite


def lagged(series: Array, periods: int, before: float = 0.0) -> Array:
    """Series moved later by some periods, with `before` in the room that leaves."""
    moved = np.full(series.shape, before)
    moved[..., periods:] = series[..., : max(series.shape[-1] - periods, 0)]
    return moved
