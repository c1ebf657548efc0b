"""The normal equations of several fixed effects, once the largest is eliminated.

The system is singular, because effects are redundant with each other, but it is consistent, and any solution gives the
same residuals. Conjugate gradients solve it. Where they are slow, the levels are weakly connected, which is just when
a sparse factorisation is cheap; it then takes over as the preconditioner.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from econcli.errors import EstimationError
from econcli.numerics.arrays import Matrix, Vector

Operator = Callable[[Matrix], Matrix]

TOLERANCE = 1e-12
"""Of the level means that are left, relative to the column's own deviation."""
ACCEPTED = 1e-9
TRIAL_STEPS = 30
MAX_STEPS = 20_000
RIDGE = 1e-9
AFFORDABLE = 1e10
"""Multiplications that forming or factorising the system may take."""


def solve_reduced(between: Any, within: Any, totals: Vector, sums: Matrix, main_sums: Matrix, scale: Vector) -> Matrix:
    """The other effects' coefficients for each column.

    `between` and `within` are the cross tables, dense or sparse. `totals` and `main_sums` are the weights and sums of
    the largest effect's levels; `sums` are those of the others, weights last. `scale` is each column's deviation.
    """
    weights = sums[:, -1:]
    target = sums[:, :-1] - between.T @ (main_sums / totals[:, None])
    within = within + within.T

    def system(v: Matrix) -> Matrix:
        product: Matrix = weights * v + within @ v - between.T @ ((between @ v) / totals[:, None])
        return product

    def error(residual: Matrix) -> Vector:
        size: Vector = np.sqrt((residual * residual / weights).sum(axis=0)) / np.where(scale > 0, scale, np.inf)
        return size

    def improve(start: Matrix, precondition: Operator, steps: int) -> Matrix:
        return _conjugate_gradients(system, target, start, precondition, error, steps)

    solution = np.zeros_like(target)
    if isinstance(between, np.ndarray):
        matrix = np.diag(weights[:, 0]) + within - between.T @ (between / totals[:, None])
        solution = improve(solution, _pseudo_inverse(matrix, weights), TRIAL_STEPS)
    else:
        solution = improve(solution, lambda r: r / weights, TRIAL_STEPS)
        if error(target - system(solution)).max() > 10 * TOLERANCE:
            factor = _sparse_factor(between, within, totals, weights[:, 0])
            solution = improve(solution, factor or (lambda r: r / weights), TRIAL_STEPS if factor else MAX_STEPS)
    if not error(target - system(solution)).max() <= ACCEPTED:
        raise EstimationError(
            "not_converged",
            "the absorbed effects could not be projected out to full precision",
            "absorb fewer effects, or use weights that differ less",
        )
    return solution


def _conjugate_gradients(
    system: Operator, target: Matrix, start: Matrix, precondition: Operator, error: Operator, steps: int
) -> Matrix:
    """All columns at once. A column that has converged is left alone, since further steps only amplify rounding."""
    solution = start.copy()
    residual = target - system(solution) if start.any() else target.copy()
    direction = np.zeros_like(target)
    previous = np.ones(target.shape[1])
    for _ in range(steps):
        active = error(residual) > TOLERANCE
        if not active.any():
            break
        preconditioned = precondition(residual)
        current = (residual * preconditioned).sum(axis=0)
        direction = preconditioned + direction * np.where(active, current / previous, 0)
        image = system(direction)
        curvature = (direction * image).sum(axis=0)
        length = np.divide(current, curvature, out=np.zeros_like(current), where=active & (curvature > 0))
        solution += direction * length
        residual -= image * length
        previous = np.where(current > 0, current, 1)
    return solution


def _pseudo_inverse(matrix: Matrix, weights: Matrix) -> Operator:
    root = np.sqrt(weights)
    values, vectors = np.linalg.eigh(matrix / root / root.T)
    kept = values > 1e-13
    basis = vectors[:, kept] / root
    return lambda residual: basis @ ((basis.T @ residual) / values[kept, None])


def _sparse_factor(between: Any, within: Any, totals: Vector, weights: Vector) -> Operator | None:
    """A solver for the system plus a slight ridge, or None if its envelope shows that it would cost too much."""
    from scipy import sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import splu

    if (np.diff(between.indptr).astype(float) ** 2).sum() > AFFORDABLE / 10:
        return None
    eliminated = between.T.tocsr() @ (sparse.diags_array(1 / totals) @ between)
    matrix = (sparse.diags_array(weights * (1 + RIDGE)) + within - eliminated).tocsr()
    # Levels that meet nearly all others, such as years, go last, where they cause no fill.
    crowded = np.diff(matrix.indptr) > 10 * np.sqrt(len(weights))
    order = np.flatnonzero(~crowded)
    if len(order):
        order = order[reverse_cuthill_mckee(matrix[order][:, order], symmetric_mode=True)]
    order = np.concatenate([order, np.flatnonzero(crowded)])
    matrix = matrix[order][:, order]
    widths = (np.arange(len(order)) - np.minimum.reduceat(matrix.indices, matrix.indptr[:-1])).astype(float)
    thin = widths[: len(order) - crowded.sum()]
    if ((thin + crowded.sum()) ** 2).sum() + float(crowded.sum()) ** 3 / 3 > AFFORDABLE:
        return None
    factor = splu(matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    back = np.argsort(order)
    return lambda residual: factor.solve(residual[order])[back]
