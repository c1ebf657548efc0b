"""Whether some combination of the regressors sorts the outcomes without a mistake, so that no maximum exists.

Give each row the side s on which its likelihood is highest, and let a = s x. The rows are separated if some direction
d has a d >= 0 in every row and a d > 0 in one. By Stiemke's lemma that is so unless positive multiples of all the a add
up to zero; and the shortest sum of them with multiples of one or more, a non-negative least-squares problem, is such a
d if it is not zero. Few rows bind, so each pass gathers only those that the last answer gets most wrong.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from econcli.errors import EstimationError, listing
from econcli.models.likelihood.shared.equation import Equation
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.least_squares import triangle
from econcli.spec.terms import INTERCEPT

TIE = 1e-10
"""A row whose angle with the dividing plane is smaller than this lies on it."""
MAX_ROUNDS = 200
MOST_PRUNED = 30


def separation_error(terms: Sequence[str], complete: bool) -> EstimationError:
    named = [name for name in terms if name.rpartition("/")[2] != INTERCEPT] or terms
    kind, rows = ("complete", "every row") if complete else ("quasi-complete", "some rows")
    subject = f"{listing(named)} {'predicts' if len(named) == 1 else 'together predict'}"
    message = f"{kind} separation: {subject} the outcome of {rows} perfectly, so no finite estimate exists"
    return EstimationError("separation", message, "remove or coarsen that term, or leave those rows out with --filter")


def refuse_separation(rows: Rows, equation: Equation) -> None:
    """Raise if the rows, whose y holds their sides, are separated. The error names few terms that suffice."""
    columns = list(range(rows.width))
    direction = _direction(rows, equation.r, columns) if columns else None
    if direction is None:
        return
    parts = np.abs(direction) * equation.norms
    columns = [int(column) for column in np.argsort(parts) if parts[column] > 1e-8 * parts.max()]
    for column in columns if len(columns) <= MOST_PRUNED else ():
        others = [other for other in columns if other != column]
        if others and equation.names[column].rpartition("/")[2] != INTERCEPT:
            columns = columns if _direction(rows, equation.r, others) is None else others
    raise separation_error(
        [equation.names[column] for column in sorted(columns)], _is_complete(rows, equation, columns)
    )


class _Worst:
    """The rows that lie furthest on the wrong side."""

    def __init__(self, rows: Matrix, slacks: Vector) -> None:
        most = 10 * rows.shape[1] + 50
        worst = np.argpartition(slacks, most)[:most] if len(slacks) > most else slice(None)
        self.rows, self.slacks = rows[worst], slacks[worst]

    def __add__(self, other: _Worst) -> _Worst:
        return _Worst(np.vstack([self.rows, other.rows]), np.append(self.slacks, other.slacks))


def _oriented(rows: Rows, r: Matrix, columns: list[int]) -> tuple[Rows, Matrix]:
    """Rows whose x are the a, whitened and of length one. A row with no side enters once on each."""
    whitener = np.asarray(np.linalg.inv(triangle(r[:, columns])))

    def oriented(block: Block) -> Block:
        x = block.x[:, columns] @ whitener
        x /= np.maximum(np.linalg.norm(x, axis=1), 1e-300)[:, None]
        both = np.vstack([x[block.y >= 0], -x[block.y <= 0]])
        return Block(np.ones(len(both)), both)

    return rows.map(oriented, len(columns)), whitener


def _wrong_side(rows: Rows, direction: Vector, limit: float) -> Matrix:
    def worst(block: Block) -> _Worst:
        slacks = block.x @ direction
        return _Worst(block.x[slacks < limit], slacks[slacks < limit])

    return rows.sum(worst).rows


def _direction(rows: Rows, r: Matrix, columns: list[int]) -> Vector | None:
    """Coefficients of these columns that separate the rows, if there are any."""
    from scipy.optimize import nnls

    oriented, whitener = _oriented(rows, r, columns)
    total = oriented.sum(lambda block: block.x.sum(axis=0))
    direction, binding, rounding = total, np.empty((0, len(columns))), 1e-14 * rows.size
    for _ in range(MAX_ROUNDS):
        length = float(np.linalg.norm(direction))
        if length < max(1e-8, 100 * rounding):
            break
        wrong = _wrong_side(oriented, direction, -TIE * length - rounding)
        if not len(wrong):
            return np.asarray(whitener @ direction)
        binding = np.vstack([binding, wrong])
        multiples = nnls(binding.T, -total, maxiter=50 * len(binding))[0]
        direction, rounding = total + multiples @ binding, 1e-14 * (rows.size + multiples.sum())
        binding = binding[multiples > 0]
    return None


def _is_complete(rows: Rows, equation: Equation, columns: list[int]) -> bool:
    """Whether no row need lie on the dividing plane: then zero is outside the convex hull of the a."""
    from scipy.optimize import nnls

    oriented = _oriented(rows, equation.r, columns)[0]
    direction, binding = np.zeros(len(columns)), np.empty((0, len(columns)))
    target = np.append(direction, 1.0)
    for _ in range(MAX_ROUNDS):
        wrong = _wrong_side(oriented, direction, 0.5 * float(direction @ direction) or 1.0)
        if not len(wrong):
            return True
        binding = np.vstack([binding, wrong])
        shares = nnls(np.vstack([binding.T, np.ones(len(binding))]), target, maxiter=50 * len(binding))[0]
        direction, binding = shares @ binding / shares.sum(), binding[shares > 0]
        if np.linalg.norm(direction) < 1e-8:
            break
    return False
