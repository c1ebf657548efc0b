"""The elastic net, solved exactly: Newton steps on the non-zero coefficients, with their signs held.

Coordinate descent only creeps towards the answer when columns are correlated. Here each penalty starts from the last
one's active set and needs a few small factorisations, and the result meets the optimality conditions to rounding.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from econcli.errors import EstimationError
from econcli.numerics.arrays import Codes, Matrix, Vector

SLACK = 1e-12
"""A gradient may pass its threshold by this share of its column's norm times the outcome's."""
DEPENDENT = 1e-13
"""A column depends on the earlier ones if they leave less than this share of its sum of squares."""
EVEN_SCALES = 1e3
PRECISION = 1e-8
ROUNDING = 1e-13

Solver = Callable[[Vector], Vector]


class ElasticNet:
    """Minimises |y - z b|^2/2 + l1 |b|_1 + l2 |b|^2/2. Only the cross-products of z and y matter."""

    def __init__(self, z: Matrix, y: Vector) -> None:
        self.z = np.asfortranarray(z)
        self.y = y
        self.norms = np.linalg.norm(z, axis=0)
        self.slack = SLACK * self.norms * np.linalg.norm(y)

    def path(self, penalties: Iterable[float], l1_ratio: float, start: Vector | None = None) -> Matrix:
        """A row of coefficients for each penalty."""
        if l1_ratio == 0:
            return np.array([self._ridge(penalty) for penalty in penalties])
        found = [np.zeros(len(self.norms)) if start is None else start]
        for penalty in penalties:
            found.append(self._solve(found[-1], penalty * l1_ratio, penalty * (1 - l1_ratio)))
        return np.array(found[1:])

    def df(self, b: Vector, l2: float) -> float:
        """The trace of the hat matrix of a ridge fit on the columns that are in use."""
        active = np.flatnonzero(b)
        if l2 == 0 or not len(active):
            return float(len(active))
        if len(active) == np.count_nonzero(self.norms):
            squares = self._singular[0] ** 2
            return float((squares / (squares + l2)).sum())
        products = self._products(active) if len(active) <= len(self.y) else self.z[:, active] @ self.z[:, active].T
        return float(np.trace(np.linalg.solve(products + l2 * np.eye(len(products)), products)))

    def has_rivals(self, b: Vector, l1: float) -> bool:
        """Whether a lasso solution leaves out a column that would serve just as well as those in use."""
        active, gradient = np.flatnonzero(b), self._gradient(b)
        tied = np.flatnonzero((b == 0) & (self.norms > 0) & (np.abs(gradient) >= l1 - 10 * self.slack))
        return len(active) > 0 and len(tied) > 0 and self._solver(np.append(active, tied), 0.0) is None

    @cached_property
    def _gram(self) -> Matrix | None:
        return self.z.T @ self.z if self.z.shape[1] <= 4 * len(self.y) else None

    @cached_property
    def _singular(self) -> tuple[Vector, Matrix, Vector]:
        """The singular values that are not rounding error, their right vectors, and y on their left ones."""
        used = self.norms > 0
        right = np.zeros((min(len(self.y), used.sum()), len(used)))
        if not len(right):
            return np.zeros(0), right, np.zeros(0)
        even = self.norms.max() <= EVEN_SCALES * self.norms[used].min()
        left, values, right[:, used] = np.linalg.svd(self.z[:, used], False) if even else _graded_svd(self.z[:, used])
        real = values > ROUNDING * np.linalg.norm(right * self.norms, axis=1)
        return values[real], right[real], (self.y @ left)[real]

    def _ridge(self, l2: float) -> Vector:
        values, right, turned = self._singular
        return (turned * values / (values**2 + l2)) @ right

    def _gradient(self, b: Vector) -> Vector:
        return (self.y - self.z @ b) @ self.z

    def _products(self, active: Codes) -> Matrix:
        if self._gram is not None:
            return self._gram[active][:, active]
        columns = self.z[:, active]
        return columns.T @ columns

    def _solver(self, active: Codes, l2: float) -> Solver | None:
        """Applies the inverse of z'z + l2 I on some columns; None if that is singular."""
        if not len(active):
            return lambda vector: vector
        if len(active) <= len(self.y):
            return _cholesky(self._products(active), l2)
        columns = self.z[:, active]
        if l2 == 0 or (inner := _cholesky(columns @ columns.T, l2)) is None:
            return None
        return lambda vector: (vector - inner(columns @ vector) @ columns) / l2

    def _newton(self, b: Vector, active: Codes, pull: Vector, l2: float, solver: Solver) -> tuple[Vector, bool]:
        """The minimum over the active coefficients, and whether it is precise. Later steps only recover digits."""
        b = b.copy()
        for _ in range(8):
            step = solver(self._gradient(b)[active] - pull - l2 * b[active])
            b[active] += step
            moved = (np.abs(step) * self.norms[active]).max(initial=0)
            if moved <= PRECISION * (np.abs(b) * self.norms).max():
                return b, True
        return b, bool(moved <= PRECISION * np.linalg.norm(self.y))

    def _solve(self, b: Vector, l1: float, l2: float) -> Vector:
        b = self._descend(b, np.sign(b), l1, l2)
        for _ in range(100 + 20 * len(b)):
            gradient = self._gradient(b)
            excess = np.where(b == 0, np.abs(gradient) - l1 - self.slack, 0.0)
            if not len(entering := np.flatnonzero(excess > 0)):
                return b
            # The strongest first; of columns that tie, such as copies of each other, the earliest.
            strength = excess[entering] / self.norms[entering]
            entering = entering[np.argsort(-np.round(strength / strength.max(), 6), kind="stable")]
            signs, active = np.sign(b), np.flatnonzero(b)
            count = min(len(entering), max(8, len(active)))
            while (solver := self._solver(np.append(active, entering[:count]), l2)) is None and count > 1:
                count //= 2
            signs[entering[:count]] = np.sign(gradient[entering[:count]])
            if solver is None:
                b = self._exchange(b, entering[0], signs[entering[0]], l2)
                b = self._descend(b, np.sign(b), l1, l2)
            else:
                b = self._descend(b, signs, l1, l2, (np.append(active, entering[:count]), solver))
        raise _not_solved()

    def _descend(
        self, b: Vector, signs: Vector, l1: float, l2: float, ready: tuple[Codes, Solver] | None = None
    ) -> Vector:
        """The minimum with these signs, giving up each coefficient that would have to change its own."""
        while True:
            active, solver = ready or (np.flatnonzero(signs), self._solver(np.flatnonzero(signs), l2))
            if solver is None:
                raise _not_solved()
            target, precise = self._newton(b, active, l1 * signs[active], l2, solver)
            ready = None
            if not len(wrong := np.flatnonzero((target * signs <= 0) & (signs != 0))):
                if not precise:
                    raise _not_solved()
                return target
            if (b[wrong] == 0).any():
                signs[wrong[b[wrong] == 0]] = 0
                continue
            shares = b[wrong] / (b[wrong] - target[wrong])
            stopped = b + shares.min() * (target - b)
            stopped[wrong[shares == shares.min()]] = 0
            target[wrong] = 0
            b = min(stopped, target, key=lambda trial: self._loss(trial, l1, l2))
            signs = np.sign(b)

    def _exchange(self, b: Vector, column: int, sign: float, l2: float) -> Vector:
        """Bring in a column that the active ones span, keeping the fit, until one of them reaches zero."""
        active = np.flatnonzero(b)
        solver = self._solver(active, l2)
        direction = np.zeros(0) if solver is None else -sign * solver(self.z[:, column] @ self.z[:, active])
        if solver is None or not (falling := direction * b[active] < 0).any():
            raise _not_solved()
        lengths = np.where(falling, -b[active] / np.where(falling, direction, 1), np.inf)
        b = b.copy()
        b[active] += lengths.min() * direction
        b[active[lengths.argmin()]], b[column] = 0, sign * lengths.min()
        return b

    def _loss(self, b: Vector, l1: float, l2: float) -> float:
        return float(np.square(self.y - self.z @ b).sum() / 2 + l1 * np.abs(b).sum() + l2 * (b @ b) / 2)


def _graded_svd(matrix: Matrix) -> tuple[Matrix, Vector, Matrix]:
    """By Jacobi's method, which is slower but keeps the digits of small columns beside huge ones."""
    wide = len(matrix) < matrix.shape[1]
    values, left, right, scaling, _, failed = lapack.dgejsv(matrix.T if wide else matrix, joba=2)
    if failed:
        raise _not_solved()
    values = values * (scaling[0] / scaling[1])
    return (right, values, left.T) if wide else (left, values, right.T)


def _cholesky(products: Matrix, l2: float) -> Solver | None:
    diagonal = products.diagonal() + l2
    np.fill_diagonal(products, diagonal)
    factor, failed = lapack.dpotrf(products.T, clean=False, overwrite_a=True)
    if failed or (factor.diagonal() ** 2 <= DEPENDENT * diagonal).any():
        return None
    return lambda vector: lapack.dpotrs(factor, vector)[0]


def _not_solved() -> EstimationError:
    message = "the penalised fit could not be found to full precision: some columns are all but collinear"
    return EstimationError("not_converged", message, "use a larger --lambda, standardise, or remove such columns")
