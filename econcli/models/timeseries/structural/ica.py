"""Independent non-Gaussian shocks, by the pseudo-likelihood of Gouriéroux, Monfort and Renne (2017).

A rotation moves to Q exp(A), with A antisymmetric. Whitened residuals and shocks are held as (K, n).
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from econcli import progress
from econcli.models.timeseries.structural.densities import Density
from econcli.models.timeseries.structural.forms import Forms, times
from econcli.numerics.arrays import Array, Codes, Mask, Matrix, Vector

STARTS = 100
STARTS_IN_A_DRAW = 8
MORE_IF_UNLIKE = 4
"""Unlike densities have many more distinct maxima, since the order of the shocks then matters."""
RESTARTS = 2
MAX_STEPS = 300
LONGEST_STEP = 0.4
CONVERGED = 1e-9
BATCH_CELLS = 1 << 18


def ica(forms: Forms, densities: Sequence[Density]) -> Array:
    white = whiten(forms.residuals)
    count = STARTS if forms.count == 1 else STARTS_IN_A_DRAW
    starts = _starts(forms.size, count * (MORE_IF_UNLIKE if len(set(densities)) > 1 else 1))
    owners = np.repeat(np.arange(forms.count), len(starts))
    maxima, values = _climb_all(white, owners, np.tile(starts, (forms.count, 1, 1)), densities)
    found = []
    for attempt in range(RESTARTS + 1):
        labelled = _relabelled(maxima)
        proper = _traces(labelled) <= _traces(maxima) + 1e-9
        found.append((owners, maxima, values, proper))
        if attempt < RESTARTS:
            owners = owners[~proper]
            maxima, values = _climb_all(white, owners, labelled[~proper], densities)
    return np.asarray(forms.factor @ _chosen(*map(np.concatenate, zip(*found, strict=True))))


def whiten(residuals: Array) -> Array:
    across = residuals.swapaxes(-1, -2)
    return np.asarray(np.linalg.inv(np.linalg.cholesky(across @ residuals / residuals.shape[-2])) @ across)


def pseudo_loglik(shocks: Matrix, densities: Sequence[Density]) -> float:
    return float(_derivatives(shocks, densities)[0].sum())


def rotation_errors(rotation: Matrix, shocks: Matrix, densities: Sequence[Density]) -> Matrix:
    """Of each entry of Q, by the authors' sandwich for independent shocks."""
    _, slopes, curvatures = _derivatives(shocks, densities)
    a, b, c, d = (values.mean(axis=1) for values in (slopes, slopes**2, shocks * slopes, curvatures))
    i, j = np.triu_indices(len(rotation), 1)
    basis = _antisymmetric_basis(len(rotation))
    scores = (basis @ a) @ (basis @ a).T
    np.fill_diagonal(scores, b[i] + b[j] - 2 * c[i] * c[j])
    jacobian = (rotation @ basis) / (d[i] + d[j] - c[i] - c[j])[:, None, None]
    return np.asarray(np.sqrt(np.einsum("aij,ab,bij->ij", jacobian, scores, jacobian) / shocks.shape[1]))


def _chosen(owners: Codes, maxima: Array, values: Vector, proper: Mask) -> Array:
    """For each owner, the highest maximum that no relabelling gives a larger trace; or else that of largest trace."""
    reached = np.isfinite(values)
    order = np.lexsort((np.where(proper, values, _traces(maxima)), proper, reached, owners))
    best = order[np.diff(owners[order], append=-1) != 0]
    return np.where(reached[best, None, None], maxima[best], np.nan)


def _traces(rotations: Array) -> Vector:
    return np.asarray(np.trace(rotations, axis1=1, axis2=2))


@cache
def _starts(size: int, count: int) -> Array:
    """The identity, then fixed rotations that are spread at random."""
    others = np.linalg.qr(np.random.default_rng(size).standard_normal((count - 1, size, size)))[0]
    return np.concatenate([np.eye(size)[None], _relabelled(others)])


def _relabelled(rotations: Array) -> Array:
    """With the order and the signs of columns that give the largest trace."""
    from scipy.optimize import linear_sum_assignment

    ordered = np.array([q[:, linear_sum_assignment(np.abs(q), maximize=True)[1]] for q in rotations])
    ordered = ordered.reshape(rotations.shape)
    return np.asarray(ordered * np.where(ordered.diagonal(axis1=1, axis2=2) < 0, -1.0, 1.0)[:, None])


@cache
def _antisymmetric_basis(size: int) -> Array:
    i, j = np.triu_indices(size, 1)
    basis = np.zeros((len(i), size, size))
    basis[np.arange(len(i)), i, j] = 1
    return basis - basis.swapaxes(1, 2)


def _derivatives(shocks: Array, densities: Sequence[Density]) -> list[Array]:
    each = [density.derivatives(shocks[..., shock, :]) for shock, density in enumerate(densities)]
    return [np.stack(parts, axis=-2) for parts in zip(*each, strict=True)]


def _climb_all(white: Array, owners: Codes, starts: Array, densities: Sequence[Density]) -> tuple[Array, Vector]:
    batch = max(1, BATCH_CELLS // (white[0].size + len(densities) ** 4))
    maxima, values = starts.copy(), np.empty(len(starts))
    for first in progress.track(range(0, len(starts), batch), "Rotating"):
        rows = slice(first, first + batch)
        maxima[rows], values[rows] = _climb(white[owners[rows]], starts[rows], densities)
    return maxima, values


def _climb(white: Array, starts: Array, densities: Sequence[Density]) -> tuple[Array, Vector]:
    """Newton's method from all starts at once. The value is NaN where it did not end at a strict maximum."""
    points, reached = starts.copy(), np.full(len(starts), np.nan)
    values, steps, concave = _newton(white, points, densities)
    active, lengths = np.arange(len(starts)), np.ones(len(starts))
    for _ in range(MAX_STEPS):
        done = np.linalg.norm(steps[active], axis=1) < CONVERGED
        reached[active[done]] = np.where(concave, values, np.nan)[active[done]]
        active = active[~done]
        if not len(active):
            break
        trials = points[active] @ _cayley(steps[active] * lengths[active, None], len(densities))
        there = _newton(white[active], trials, densities)
        better = there[0] >= values[active] - 1e-13 * np.abs(values[active])
        moved = active[better]
        points[moved] = trials[better]
        values[moved], steps[moved], concave[moved] = (part[better] for part in there)
        lengths[active] = np.where(better, 1.0, lengths[active] / 2)
    return points, reached


def _newton(white: Array, rotations: Array, densities: Sequence[Density]) -> tuple[Vector, Array, Mask]:
    """The mean log density, an uphill step in A, and whether the surface is concave."""
    count, size, n = white.shape
    shocks = rotations.swapaxes(1, 2) @ white
    logs, slopes, curvatures = _derivatives(shocks, densities)
    products = shocks @ slopes.swapaxes(1, 2) / n
    second = np.zeros((count, size, size, size, size))
    for j in range(size):
        second[:, :, j, :, j] += (shocks * curvatures[:, j, None]) @ shocks.swapaxes(1, 2) / n
        second[:, :, j, j, :] += products  # from the A²/2 in exp(A)
    basis = _antisymmetric_basis(size).reshape(-1, size * size)
    hessian = basis @ second.reshape(count, size * size, -1) @ basis.T
    bends, axes = np.linalg.eigh(-(hessian + hessian.swapaxes(1, 2)) / 2)
    gradient = times(axes.swapaxes(1, 2), products.reshape(count, -1) @ basis.T)
    steps = times(axes, gradient / np.maximum(np.abs(bends), 1e-8))
    steps /= np.maximum(1.0, np.linalg.norm(steps, axis=1, keepdims=True) / LONGEST_STEP)
    return logs.sum(axis=(1, 2)) / n, steps, bends[:, 0] > 1e-8


def _cayley(steps: Array, size: int) -> Array:
    """A rotation that agrees with exp(A) to the second order."""
    half = np.tensordot(steps, _antisymmetric_basis(size), 1) / 2
    return np.asarray(np.linalg.solve(np.eye(size) - half, np.eye(size) + half))
