"""The schemes that rest on inequalities: all the rotations that meet them, or the one that meets them best."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from econcli.models.timeseries.structural.forms import Forms, free_space, impact_of, orientation, times
from econcli.numerics.arrays import Array, Codes, Matrix, Vector
from econcli.spec.shocks import Shock

WRONG_SIGN_COST = 100.0
MOST_CORNERS = 2_000


def signs(forms: Forms, shocks: Sequence[Shock]) -> Array:
    """One try for each draw: a random rotation that honours the zeros, kept if it meets every inequality."""
    assert forms.generator is not None
    columns: list[Array] = []
    valid = np.ones(forms.count, dtype=bool)
    for shock in shocks:
        basis, independent = free_space(forms.rows(shock.zeros), columns)
        q = times(basis, forms.generator.standard_normal((forms.count, basis.shape[2])))
        q /= np.linalg.norm(q, axis=1, keepdims=True)
        moves = times(_signed_rows(forms, shock), q)
        right, reversed_ = moves.min(axis=1, initial=np.inf) > 0, moves.max(axis=1, initial=-np.inf) < 0
        columns.append(np.where(right[:, None], q, -q))
        valid &= independent & (right | reversed_)
    return impact_of(forms, columns, valid)


def penalty(forms: Forms, shocks: Sequence[Shock]) -> Array:
    """Uhlig (2005): each shock in turn has the least penalty among those orthogonal to the earlier ones.

    A shock without inequalities must have only one direction left.
    """
    columns: list[Array] = []
    valid = np.ones(forms.count, dtype=bool)
    for shock in shocks:
        basis, independent = free_space(forms.rows(shock.zeros), columns)
        problems = _signed_rows(forms, shock) @ basis
        valid &= independent & np.isfinite(problems).all(axis=(1, 2))
        if shock.inequalities:
            columns.append(times(basis, np.array([_least_penalty(rows) for rows in np.nan_to_num(problems)])))
        else:
            columns.append(basis[:, :, 0] * orientation(forms, shock, basis[:, :, 0])[:, None])
    return impact_of(forms, columns, valid)


def penalties(forms: Forms, shocks: Sequence[Shock], impact: Matrix) -> Vector:
    """Each shock's penalty in the first form."""
    rotation = np.linalg.solve(forms.factor[0], impact)
    return np.array([_cost(_signed_rows(forms, shock)[0] @ q) for shock, q in zip(shocks, rotation.T, strict=True)])


def _signed_rows(forms: Forms, shock: Shock) -> Array:
    """Rows whose product with q is positive where an inequality holds, in deviations of the series' innovation."""
    conditions = shock.inequalities
    scale = forms.deviations[:, [c.series for c in conditions]] * [c.sign for c in conditions]
    return np.asarray(forms.rows(conditions) / scale[:, :, None])


def _cost(moves: Array) -> Array:
    return np.asarray(np.maximum(-moves, -WRONG_SIGN_COST * moves).sum(axis=-1))


def _least_penalty(rows: Matrix) -> Vector:
    """The unit vector of least penalty.

    The penalty is the largest -w'Aq over weights w from 1 to 100. So by the minimax theorem a negative minimum is
    -|A'w| at the weights that make this shortest, and q points along A'w: a bounded least-squares problem.
    """
    from scipy.optimize import lsq_linear

    bounds, origin = (1.0, WRONG_SIGN_COST), np.zeros(rows.shape[1])
    weights = lsq_linear(rows.T, origin, bounds, method="bvls", tol=1e-13, max_iter=100 + 20 * len(rows)).x
    direction: Vector = rows.T @ weights
    if _cost(rows @ direction) < 0 and (length := np.linalg.norm(direction)) > 1e-9 * np.abs(rows).sum():
        return direction / length
    return _best_corner(rows)


def _best_corner(rows: Matrix) -> Vector:
    """A minimum that is not negative lies where all responses but one dimension's are zero.

    Every such corner is tried if they are few; otherwise the search walks downhill from the best of a fixed sample.
    """
    count, active = len(rows), min(len(rows), rows.shape[1] - 1)
    if math.comb(count, active) <= MOST_CORNERS:
        return _best_of(rows, np.array(list(combinations(range(count), active)), dtype=np.intp))[2]
    sample = np.random.default_rng(0).random((MOST_CORNERS, count)).argsort(axis=1)[:, :active]
    best = _best_of(rows, sample)
    while True:
        swaps = np.where(np.eye(active, dtype=bool)[:, None], np.arange(count)[:, None], best[1])
        found = _best_of(rows, swaps.reshape(-1, active))
        if found[0] >= best[0]:
            return best[2]
        best = found


def _best_of(rows: Matrix, corners: Codes) -> tuple[float, Codes, Vector]:
    """The least penalty among the corners, the rows that are zero there, and q."""
    directions = np.linalg.qr(rows[corners].swapaxes(1, 2), mode="complete")[0][:, :, -1]
    both = np.vstack([directions, -directions])
    costs = _cost(both @ rows.T)
    best = int(costs.argmin())
    return float(costs[best]), corners[best % len(corners)], both[best]
