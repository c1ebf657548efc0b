"""Derivatives of a log-likelihood by finite differences, good to about seven digits whatever the units.

Steps run along the axes of the likelihood's own curvature, a few hundredths of a standard error long, and are
shortened where it is far from quadratic. Two step lengths cancel the leading error (Richardson).
"""

from collections.abc import Callable

import numpy as np

from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.optimize.newton import Local

Values = Callable[[Matrix], Vector]
"""A log-likelihood at many points, one a row; not finite outside its domain."""

STEP = 0.03
SHORT_STEP = 1e-4
"""In standard errors: for curvatures, and for slopes alone."""
ROUGH = 1e-4
"""By how much the curvatures over one step and over two may differ; the error that is left is about its square."""
ROUNDS = 10
REACHES = np.array([1.0, -1.0, 2.0, -2.0])


def _stencil(point: Vector, steps: Matrix) -> Matrix:
    return np.asarray((point + REACHES[:, None, None] * steps).reshape(-1, len(point)))


def _first(values: Array) -> Array:
    return np.asarray((8 * (values[0] - values[1]) - (values[2] - values[3])) / 12)


def _second(rises: Array) -> Array:
    return np.asarray((16 * (rises[0] + rises[1]) - (rises[2] + rises[3])) / 12)


def slopes(function: Callable[[Vector], Vector], point: Vector, directions: Matrix) -> Matrix:
    """A vector function's derivatives along each column of `directions`, which are about a standard error long."""
    steps = SHORT_STEP * directions.T
    rises = np.column_stack([function(point + step) - function(point - step) for step in steps])
    return np.asarray(rises / (2 * SHORT_STEP))


class Differences:
    """An objective for `newton.maximize`. `axes` holds, as columns, a first guess at moves of one standard error."""

    def __init__(self, values: Values, axes: Matrix) -> None:
        self.values = values
        self.steps = STEP * axes.T
        self._known: tuple[Vector, Matrix, float] | None = None
        """A point, its Hessian, and how many standard errors from it that Hessian still holds."""
        self._floor = -np.inf
        """A point below the start will be turned down, so its derivatives are not computed."""

    def __call__(self, point: Vector) -> Local:
        nowhere = Local(-np.inf, point, np.diag(point))
        if not len(point):
            return nowhere._replace(value=float(self.values(point[None])[0]))
        if self._floor > -np.inf and not (value := float(self.values(point[None])[0])) > self._floor:
            return Local(value, 0 * point, 0 * nowhere.hessian)
        steps = self.steps
        for attempt in range(3):
            value, steps, rises = self.along(point, steps)
            if not np.isfinite(rises).all():
                return nowhere
            if self._floor == -np.inf:
                self._floor = value - 1e-4
            back = np.linalg.inv(steps)
            gradient = back @ _first(rises)
            if (hessian := self._nearby_hessian(point)) is not None:
                return Local(value, gradient, hessian)
            curvature = self._across(point, steps, value, _second(rises))
            if not np.isfinite(curvature).all():
                steps = steps / 4
                continue
            sizes, axes = np.linalg.eigh(-curvature)
            resolved = np.abs(sizes) > 1000 * _noise(value)
            hessian = -(back @ axes) * np.where(resolved, sizes, 0.0) @ (back @ axes).T
            if not resolved.all() or not _condition(hessian) < 1e13:
                break
            self.steps = steps = (axes * np.sqrt(np.abs(curvature.diagonal()).min() / np.abs(sizes))).T @ steps
            if sizes[0] < 0:
                break
            if _condition(curvature) < 30 or attempt == 2:
                third = np.abs(rises[2] - rises[3] - 2 * (rises[0] - rises[1])) / 2 / np.abs(_second(rises)) ** 1.5
                self._known = point, hessian, min(1e-3, 2e-6 / max(third.max(), 1e-12))
                break
        return nowhere if hessian is None else Local(value, gradient, hessian)

    def along(self, point: Vector, steps: Matrix) -> tuple[float, Matrix, Matrix]:
        """The value, the steps (rows) at lengths that suit, and the rise over each at every one of `REACHES`."""
        values = self.values(np.vstack([point, _stencil(point, steps)]))
        value = float(values[0])
        rises, most = values[1:].reshape(4, -1) - value, np.full(len(steps), 30.0)
        for _ in range(ROUNDS if np.isfinite(value) else 0):
            inside = np.isfinite(rises).all(axis=0)
            most[~inside] = 1.0
            factors = np.where(inside, np.clip(_stretch(rises, _noise(value)), 0.03, most), 0.1)
            wrong = (factors < 0.4) | (factors > 3)
            if not wrong.any():
                break
            most[factors < 0.4] = 3.0
            steps = steps * np.where(wrong, factors, 1.0)[:, None]
            rises[:, wrong] = self.values(_stencil(point, steps[wrong])).reshape(4, -1) - value
        return value, steps, rises

    def _nearby_hessian(self, point: Vector) -> Matrix | None:
        if self._known is None:
            return None
        there, hessian, reach = self._known
        return hessian if -(point - there) @ hessian @ (point - there) < reach**2 else None

    def _across(self, point: Vector, steps: Matrix, value: float, diagonal: Vector) -> Matrix:
        """The Hessian in units of the steps."""
        curvature = np.diag(diagonal)
        i, j = np.triu_indices(len(steps), 1)
        if len(i):
            both = _second(self.values(_stencil(point, steps[i] + steps[j])).reshape(4, -1) - value)
            curvature[i, j] = curvature[j, i] = (both - diagonal[i] - diagonal[j]) / 2
        return curvature


def _noise(value: float) -> float:
    """The rounding error of a log-likelihood of this size."""
    return 1e-15 * (abs(value) + 100)


def _stretch(rises: Matrix, noise: float) -> Vector:
    """By how much each step should grow: to `STEP` if the surface is smooth, but never down into the noise."""
    near, far = rises[0] + rises[1], (rises[2] + rises[3]) / 4
    size = np.maximum(np.maximum(np.abs(near), np.abs(far)), noise)
    smooth = ROUGH * size / np.maximum(np.abs(far - near), noise)
    return np.asarray(np.sqrt(np.minimum(STEP**2 / size, np.maximum(smooth, 1e7 * noise / size))))


def _condition(curvature: Matrix) -> float:
    scale = np.sqrt(np.abs(curvature.diagonal()))
    return float(np.linalg.cond(curvature / np.outer(scale, scale))) if scale.all() else np.inf
