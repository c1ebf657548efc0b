"""Pieces of data that several families draw. None of them uses econcli, whose faults must not cancel."""

import numpy as np
from scipy.signal import lfilter

BURN = 100


def arma_series(rng, n, ar=(), ma=()):
    return lfilter([1, *ma], [1, *(-np.array(ar))], rng.normal(size=n + BURN))[BURN:]


def correlated(rng, n, rho):
    first, other = rng.normal(size=(2, n))
    return first, rho * first + np.sqrt(1 - rho**2) * other


def shared_within(rng, groups):
    """A normal variable, half of whose variance is common to each group."""
    return (rng.normal(size=groups.max() + 1)[groups] + rng.normal(size=len(groups))) / np.sqrt(2)


def grid(units, periods):
    return np.repeat(np.arange(units), periods), np.tile(np.arange(periods), units)


def var_series(lags, innovations, intercept=0.0):
    """A first-order VAR, without its first BURN rows."""
    path = innovations + intercept
    for t in range(1, len(path)):
        path[t] += lags @ path[t - 1]
    return path[BURN:]


def named(series):
    return {f"y{index + 1}": column for index, column in enumerate(series.T)}
