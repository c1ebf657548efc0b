"""Kernel-weighted sums of autocovariances, with distance in periods so that gaps stay open."""

import math

import numpy as np

from econcli.errors import DataError
from econcli.notices import warn
from econcli.numerics.arrays import Codes, Matrix, Vector

DIRECT_LAGS = 32
STRETCH = 4096
MAX_SPAN = 200_000_000


def default_lags(periods: int) -> int:
    """Newey and West's (1994) rule."""
    return math.floor(4 * math.pow(periods / 100, 2 / 9))


def check_lags(lags: int, periods: int) -> None:
    """Of one series. Its scores sum to zero, so their kernel sum falls to zero as the weights level out."""
    if 2 * lags > periods:
        message = "the lags of the long-run variance reach over half the sample, which makes it far too small"
        warn("long_bandwidth", f"{message}; use fewer --hac-lags, or a shorter horizon")


def periods_of_copies(firsts: Codes, copies: Codes) -> Codes:
    """Each copy of a row is a period of its own, as in the file with its rows repeated."""
    return np.asarray(np.repeat(firsts - (np.cumsum(copies) - copies), copies) + np.arange(copies.sum()))


def kernel_weights(kernel: str, x: Vector) -> Vector:
    """The weight at x = distance/(lags + 1)."""
    if kernel == "bartlett":
        return np.where(x < 1, 1 - x, 0.0)
    if kernel == "parzen":
        return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)
    z = np.maximum(6 * np.pi * x / 5, 1e-100)
    return np.asarray(np.where(z < 1e-2, 1 - z**2 / 10 + z**4 / 280, 3 * (np.sin(z) / z - np.cos(z)) / z**2))


def kernel_sum(scores: Matrix, periods: Codes, units: Codes | None, lags: int, kernel: str) -> Matrix:
    """The sum over pairs of rows in one unit of weight times s_i s_j'. Rows are sorted by unit and period."""
    starts = np.flatnonzero(np.r_[True, np.zeros(0, bool) if units is None else units[1:] != units[:-1]])
    lengths = np.diff(starts, append=len(scores))
    spans = periods[starts + lengths - 1] - periods[starts]
    reach = int(spans.max()) if kernel == "qs" else min(lags, int(spans.max()))
    _check_span(2 * reach)
    weights = kernel_weights(kernel, np.arange(reach + 2) / (lags + 1))
    weights[-1] = 0
    # One axis for all units, on which no pair from two units, or across a long gap, is within reach.
    steps = np.minimum(np.diff(periods, prepend=periods[0]), reach + 1)
    steps[starts[1:]] = reach + 1
    places = np.cumsum(steps)
    shifts = min(reach, int(lengths.max()) - 1)
    if shifts > DIRECT_LAGS:
        return _by_convolution(scores, places, weights[:-1])
    return _by_shifts(scores, places, weights, shifts)


def _check_span(periods: int) -> None:
    if periods > MAX_SPAN:
        hint = "use --consecutive, or --kernel bartlett with fewer --hac-lags"
        raise DataError("too_many_periods", "the periods lie too far apart for this kernel", hint)


def _by_shifts(scores: Matrix, places: Codes, weights: Vector, shifts: int) -> Matrix:
    """Each row meets the weighted sum of those before it, in stretches short enough to stay in the cache."""
    half = np.zeros((scores.shape[1], scores.shape[1]))
    for start in range(0, len(scores), STRETCH):
        stop = min(start + STRETCH, len(scores))
        earlier = scores[start:stop] / 2
        for shift in range(1, min(shifts, stop - 1) + 1):
            first = max(start, shift)
            before = slice(first - shift, stop - shift)
            weight = weights[np.minimum(places[first:stop] - places[before], len(weights) - 1)]
            earlier[first - start :] += scores[before] * weight[:, None]
        half += scores[start:stop].T @ earlier
    return half + half.T


def _by_convolution(scores: Matrix, places: Codes, weights: Vector) -> Matrix:
    length = 1 << int(places[-1] + len(weights)).bit_length()
    _check_span(length)
    window = np.zeros(length)
    window[: len(weights)] = weights
    window[length - len(weights) + 1 :] = weights[:0:-1]
    transfer = np.fft.rfft(window)
    smoothed = np.empty_like(scores)
    for column in range(scores.shape[1]):
        series = np.bincount(places, scores[:, column], length)
        smoothed[:, column] = np.fft.irfft(np.fft.rfft(series) * transfer, length)[places]
    meat = scores.T @ smoothed
    return (meat + meat.T) / 2
