"""Gibbs sampling of a regression with stationary autoregressive errors, given the first rows (Chib, 1993)."""

from collections.abc import Iterator, Sequence

import numpy as np

from econcli.models.linear.bayes.chains import Chains
from econcli.models.linear.bayes.priors import Prior
from econcli.models.linear.bayes.regression import Regression
from econcli.numerics.arrays import Array, Mask, Matrix
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.least_squares import factorize

SHRINKS = 12


def lagged_factors(columns: Matrix, order: int) -> Array:
    """One factor of [x, y] and its lags side by side, cut into a slice for each lag from 0."""
    later, width = len(columns) - order, columns.shape[1]

    def block(rows: slice) -> Block:
        lags = np.hstack([columns[order - lag : order - lag + later][rows] for lag in range(order + 1)])
        return Block(lags[:, -1], lags[:, :-1])

    r = factorize(MemoryRows(block, later, (order + 1) * width - 1))
    return np.stack(np.hsplit(r, order + 1))


def gibbs_ar(model: Regression, factors: Array, ar_priors: Sequence[Prior], chains: Chains) -> Iterator[Matrix]:
    """Endless draws of b, the AR coefficients and sigma2. `model.r` is the first of the `factors`."""
    generator, typical = chains.generator, model.typical_variance()
    change = model.whitening(typical)
    factors = factors @ change
    by_lag, by_column = factors.reshape(len(factors), -1), factors.transpose(2, 1, 0).reshape(len(change), -1)
    prior, ar_prior = _gram(model.prior_rows() @ change), _gram(model._replace(priors=ar_priors).prior_rows())
    # Each chain's lag polynomial and whitened coefficients, with the constant that turns columns into residuals.
    polynomial, z = np.zeros((chains.number, len(factors))), -np.ones((chains.number, len(change)))
    polynomial[:, 0], polynomial[:, 1] = 1, generator.uniform(-0.9, 0.9, chains.number)
    variance = typical * np.exp(generator.standard_normal(chains.number))
    lags_first = [*range(1, len(factors)), 0]
    while True:
        filtered = (polynomial @ by_lag).reshape(chains.number, -1, len(change))
        z[:, :-1] = _normal(_gram(filtered) / variance[:, None, None] + prior, generator, 1).sum(axis=2)
        errors = (z @ by_column).reshape(chains.number, -1, len(factors))
        conditional = _normal(_gram(errors[..., lags_first]) / variance[:, None, None] + ar_prior, generator, 2)
        ar = _stationary_draw(-polynomial[:, 1:], conditional, generator)
        polynomial[:, 1:] = -ar
        variance = model.variances(np.square(errors @ polynomial[..., None]).sum(axis=(1, 2)), generator)
        yield np.column_stack([z @ change[:-1].T, ar, variance])


def _gram(rows: Array) -> Array:
    return rows.mT @ rows


def _normal(products: Array, generator: np.random.Generator, count: int) -> Array:
    """From each chain's [X, y]'[X, y] with unit errors: as columns, the coefficients' mean and `count` deviations."""
    precision = products[:, :-1, :-1]
    noise = np.linalg.cholesky(precision) @ generator.standard_normal((*precision.shape[:2], count))
    return np.asarray(np.linalg.solve(precision, np.concatenate([products[:, :-1, -1:], noise], axis=2)))


def _stationary_draw(current: Matrix, conditional: Array, generator: np.random.Generator) -> Matrix:
    """A draw from the normal if it is stationary, and otherwise a step of elliptical slice sampling.

    That step (Murray, Adams and MacKay, 2010) keeps the chain moving where nearly all of the normal is cut away.
    """
    mean, deviation, other = conditional.transpose(2, 0, 1)
    drawn: Matrix = mean + deviation
    if (fine := stationary(drawn)).all():
        return drawn
    angles = np.zeros((SHRINKS + 1, len(drawn), 1))  # the last one stays at the current point
    high = generator.uniform(0, 2 * np.pi, angles.shape[1:])
    low = high - 2 * np.pi
    for step, share in enumerate(generator.random((SHRINKS, *high.shape))):
        angle = angles[step] = low + share * (high - low)
        low, high = np.where(angle < 0, angle, low), np.where(angle < 0, high, angle)
    candidates = mean + (current - mean) * np.cos(angles) + other * np.sin(angles)
    candidates[-1] = current
    return np.where(fine[:, None], drawn, candidates[stationary(candidates).argmax(axis=0), np.arange(len(drawn))])


def stationary(ar: Array) -> Mask:
    """Whether all partial autocorrelations, found by running Levinson's recursion down, lie within (-1, 1)."""
    inside = np.abs(ar[..., -1]) < 1
    while ar.shape[-1] > 1:
        last, rest = ar[..., -1:], ar[..., :-1]
        ar = (rest + last * rest[..., ::-1]) / (1 - last**2)
        inside &= np.abs(ar[..., -1]) < 1
    return np.asarray(inside)
