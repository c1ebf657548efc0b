"""The normal equations of several fixed effects, once the largest is eliminated.

The system is singular, because effects are redundant with each other, but it is consistent, and any solution gives the
same residuals. Conjugate gradients solve it. Where they are slow, the levels are weakly connected, which is just when
a sparse factorisation is cheap; it then takes over as the preconditioner.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import combinations, combinations_with_replacement, pairwise
from operator import iadd
from typing import Any

import numpy as np

from econcli.errors import EstimationError
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.threads import in_threads

Operator = Callable[[Matrix], Matrix]

TOLERANCE = 1e-12
"""Of the level means that are left, relative to the column's own deviation."""
ACCEPTED = 1e-9
DENSE_LEVELS = 400
THREADED_CELLS = 500_000
SLABS = 4
TRIAL_STEPS = 30
MAX_STEPS = 20_000
RIDGE = 1e-9
AFFORDABLE = 1e10
"""Multiplications that forming or factorising the system may take."""


def solve_effects(
    main: Matrix, others: Sequence[Matrix], between: Sequence[Any], within: Sequence[Any], scale: Vector
) -> list[Matrix]:
    """Each effect's coefficients in each column, the main one's first.

    `main` and `others` hold their levels' sums of the columns, and last of the weights. `between` are the cross
    tables, dense or sparse, of the main effect with each other; `within` those of each pair of the others. `scale` is
    each column's deviation.
    """
    totals, main_sums = main[:, -1:], np.ascontiguousarray(main[:, :-1])
    if not others:
        return [main_sums / totals]
    equations = _Equations(between, within, totals, np.vstack([part[:, -1:] for part in others]))
    means = main_sums / totals
    target = np.vstack([part[:, :-1] - table.T @ means for part, table in zip(others, between, strict=True)])
    solution = equations.split(_solve(equations, target, scale))
    for table, part in zip(between, solution, strict=True):
        means -= (table @ part) / totals
    return [means, *solution]


class _Equations:
    """The matrix diag(weights) + within - between' diag(1/totals) between.

    Its blocks are formed at once where they rest on a dense table. A product of two sparse ones could be far fuller
    than they are, so those are applied in turn.
    """

    def __init__(self, between: Sequence[Any], within: Sequence[Any], totals: Matrix, weights: Matrix) -> None:
        self.between = between
        self.totals = totals
        self.weights = weights
        self.sparse = [i for i, table in enumerate(between) if not isinstance(table, np.ndarray)]
        self.formed = dict(zip(combinations(range(len(between)), 2), within, strict=True))
        self._form(self.formed, sparse=False)

    def _form(self, blocks: dict[tuple[int, int], Any], sparse: bool) -> None:
        """Subtract the eliminated part from the blocks on and above the diagonal."""
        for i, j in combinations_with_replacement(range(len(self.between)), 2):
            if (i in self.sparse and j in self.sparse) == sparse:
                right = self.between[j]
                means = right.multiply(1 / self.totals).tocsr() if j in self.sparse else right / self.totals
                product = self.between[i].T @ means
                blocks[i, j] = blocks[i, j] - product if i < j else -product

    def split(self, v: Matrix) -> list[Matrix]:
        return np.split(v, np.cumsum([table.shape[1] for table in self.between[:-1]], dtype=int))

    def __call__(self, v: Matrix) -> Matrix:
        product = self.weights * v
        parts, products = self.split(v), self.split(product)
        for (i, j), block in self.formed.items():
            products[i] += block @ parts[j]
            if i < j:
                products[j] += block.T @ parts[i]
        if self.sparse:
            for terms in in_threads(lambda slab: self._through_main(*slab, parts), self._slabs):
                for i, term in terms.items():
                    products[i] -= term
        return product

    @cached_property
    def _slabs(self) -> list[tuple[Matrix, dict[int, Any]]]:
        """The totals and sparse tables, cut into runs of the main effect's levels if threads are worth starting."""
        count = SLABS if sum(self.between[i].nnz for i in self.sparse) > THREADED_CELLS else 1
        cuts = pairwise(len(self.totals) * slab // count for slab in range(count + 1))
        return [(self.totals[a:b], {i: self.between[i][a:b] for i in self.sparse}) for a, b in cuts]

    @staticmethod
    def _through_main(totals: Matrix, tables: dict[int, Any], parts: list[Matrix]) -> dict[int, Matrix]:
        means = reduce(iadd, (table @ parts[i] for i, table in tables.items()))
        means /= totals
        return {i: table.T @ means for i, table in tables.items()}

    @property
    def small(self) -> bool:
        return len(self.weights) <= DENSE_LEVELS and not self.sparse

    def blocks(self) -> list[list[Any]]:
        """The whole matrix but for diag(weights), by pairs of effects."""
        blocks, effects = dict(self.formed), range(len(self.between))
        self._form(blocks, sparse=True)
        return [[blocks[i, j] if i <= j else blocks[j, i].T for j in effects] for i in effects]


def _solve(system: _Equations, target: Matrix, scale: Vector) -> Matrix:
    weights = system.weights

    def error(residual: Matrix) -> Vector:
        size: Vector = np.sqrt((residual * residual / weights).sum(axis=0)) / np.where(scale > 0, scale, np.inf)
        return size

    def improve(start: Matrix, precondition: Operator, steps: int) -> Matrix:
        return _conjugate_gradients(system, target, start, precondition, error, steps)

    solution = np.zeros_like(target)
    if system.small:
        matrix = np.diag(weights[:, 0]) + np.block(system.blocks())
        solution = improve(solution, _pseudo_inverse(matrix, weights), TRIAL_STEPS)
    else:
        solution = improve(solution, lambda r: r / weights, TRIAL_STEPS)
        if error(target - system(solution)).max() <= 10 * TOLERANCE:
            return solution
        factor = _sparse_factor(system)
        solution = improve(solution, factor or (lambda r: r / weights), 10 * TRIAL_STEPS if factor else MAX_STEPS)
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


def _sparse_factor(system: _Equations) -> Operator | None:
    """A solver for the system plus a slight ridge, or None if its envelope shows that it would cost too much."""
    from scipy import sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import splu

    weights = system.weights[:, 0]
    links = sum(np.diff(table.indptr).astype(float) for table in system.between if sparse.issparse(table))
    if np.square(links).sum() > AFFORDABLE / 10:
        return None
    blocks = sparse.block_array([list(map(sparse.coo_array, row)) for row in system.blocks()])
    matrix = (sparse.diags_array(weights * (1 + RIDGE)) + blocks).tocsr()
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
