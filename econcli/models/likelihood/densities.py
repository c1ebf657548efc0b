"""Poisson and negative binomial probabilities in logs, as functions of log mu and log alpha."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from scipy import special

from econcli.numerics.arrays import Vector
from econcli.numerics.expression import Jet

Variance = Literal["nb1", "nb2"]

STIRLING = 30.0
"""From here on, four terms of Stirling's series are exact to rounding."""
_SERIES = {1: 1 / 12, 3: -1 / 360, 5: 1 / 1260, 7: -1 / 1680}


def log_factorial(y: Vector) -> Vector:
    """lgamma(y + 1), from a table where the values are small whole numbers."""
    if y.max() < len(y) and ((whole := y.astype(np.intp)) == y).all():
        return np.asarray(special.gammaln(np.arange(1, y.max() + 2))[whole])
    return np.asarray(special.gammaln(y + 1))


def poisson(y: Vector, log_mean: Vector) -> Jet:
    mean = np.exp(log_mean)
    return Jet(y * log_mean - mean - log_factorial(y), {0: y - mean}, {(0, 0): -mean})


def negative_binomial(y: Vector, log_mean: Vector, log_alpha: float, variance: Variance) -> Jet:
    """Exact as alpha nears zero, where the textbook form is a difference of huge terms."""
    size, odds = _size_and_odds(log_mean, log_alpha, variance)
    q, log_total = 1 / (1 + odds), np.log1p(odds)
    p = odds * q
    rising, slope, bend = _rising(y, size)
    value = rising + y * (log_mean - log_total) - log_factorial(y)
    if (large := y > np.maximum(size, 1e3)).any():
        # The same, arranged so that nothing of the order of y cancels.
        count, own, ratio = y[large], np.broadcast_to(size, y.shape)[large], np.broadcast_to(odds, y.shape)[large]
        gammas = _rising_by_series(own - 1, count + 1)[0] + (own - 1) * np.log1p(count) - special.gammaln(own)
        value[large] = gammas - count * np.log1p(1 / ratio)
    # Derivatives in m = log mu and t = log size; t is -log alpha, plus m for NB1.
    m, mm = y * q - size * p, -(y + size) * p * q
    t, mt, tt = slope - size * log_total - m, p * m, slope + bend - size * (log_total - 2 * p) + mm
    if variance == "nb1":
        m, mm, mt = m + t, mm + 2 * mt + tt, mt + tt
    return Jet(value - size * log_total, {0: m, 1: -t}, {(0, 0): mm, (0, 1): -mt, (1, 1): tt})


def probabilities(log_mean: Vector, log_alpha: float | None, variance: Variance | None, most: int) -> Iterator[Vector]:
    """P(y = 0), P(y = 1), ... up to `most`; Poisson's without a `variance`. Each overwrites the last."""
    if variance is None or log_alpha is None:
        ratio, size = np.exp(log_mean), None
        probability = np.exp(-ratio)
    else:
        size, odds = _size_and_odds(log_mean, log_alpha, variance)
        ratio, probability = odds / (1 + odds), np.exp(-size * np.log1p(odds))
    for count in range(most + 1):
        yield probability
        probability *= ratio
        probability *= (1 if size is None else count + size) / (count + 1)


def _size_and_odds(log_mean: Vector, log_alpha: float, variance: Variance) -> tuple[Any, Any]:
    """The shape of the gamma that mixes the Poisson's mean, and mu over that."""
    if variance == "nb1":
        return np.exp(log_mean - log_alpha), np.exp(log_alpha)
    return np.exp(-log_alpha), np.exp(log_mean + log_alpha)


def _rising(y: Vector, size: Any) -> Sequence[Vector]:
    """With D = lgamma(size + y) - lgamma(size) for whole y: D - y log size, size D' and size^2 D'', by size.

    D is the sum of log(size + j) over j below y. Its first terms are added up, and Stirling's series gives the rest.
    """
    if not np.ndim(size) and y.max() < len(y):
        counts = y.astype(np.intp)
        return [np.append(0.0, terms.cumsum())[counts] for terms in _terms(np.arange(y.max()), size)]
    size = np.broadcast_to(size, y.shape)
    summed = np.where(size >= STIRLING, 0.0, np.minimum(y, STIRLING))
    parts, rows = [np.zeros(len(y)) for _ in range(3)], np.flatnonzero(summed)
    for j in range(int(summed.max())):
        for part, term in zip(parts, _terms(j, size[rows]), strict=True):
            part[rows] += term
        rows = rows[summed[rows] > j + 1]
    if len(rows := np.flatnonzero(y > summed)):
        left, (growth, share, square) = (y - summed)[rows], _terms(summed[rows], size[rows])
        value, slope, bend = _rising_by_series(left, size[rows] + summed[rows])
        for part, term in zip(parts, (value + left * growth, share * slope, -square * bend), strict=True):
            part[rows] += term
    return parts


def _terms(j: Any, size: Any) -> tuple[Vector, Vector, Vector]:
    """What log(size + j) adds to each part of `_rising`."""
    share = size / (size + j)
    return np.log1p(j / size), share, -share * share


def _rising_by_series(k: Vector, a: Vector) -> tuple[Vector, Vector, Vector]:
    """`_rising` of any k, for sizes a of at least `STIRLING`."""
    b, growth = a + k, np.log1p(k / a)
    return (
        (b - 0.5) * growth - k + _stirling(b, 0) - _stirling(a, 0),
        a * (growth + _stirling(b, 1) - _stirling(a, 1)) + k / (2 * b),
        a * a * (_stirling(b, 2) - _stirling(a, 2)) - k * a / b - k * (a + b) / (2 * b * b),
    )


def _stirling(x: Vector, derivative: int) -> Vector:
    """What Stirling's formula leaves of lgamma, or a derivative of that."""
    terms = [weight * (1, -power, power * (power + 1))[derivative] for power, weight in _SERIES.items()]
    return np.asarray(np.polyval(terms[::-1], 1 / (x * x)) / x ** (derivative + 1))
