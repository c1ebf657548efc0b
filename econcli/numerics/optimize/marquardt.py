"""Minimise a sum of squares: Levenberg-Marquardt steps in a trust region from afar, and Newton's near the minimum.

Nothing here depends on the parameters' units. The search ends only at a minimum whose Jacobian has full rank.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.errors import EstimationError, counted, listing
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import COLLINEAR
from econcli.numerics.optimize.newton import MAX_STEPS
from econcli.numerics.units import divisors

CONVERGED = 1e-10
"""The step that is left, in standard errors."""
STALLED = 1e-7
"""Will do where rounding stops all progress."""
NEAR = 0.1
"""Newton's step is tried once the Jacobian spans under this share of the residual's norm."""
ROUNDING = 1e-15
SHRINKINGS = 200


class Linearized(NamedTuple):
    """The squares near one point are |residual + jacobian step|^2. Rows may have been rotated to make them few."""

    residual: Vector
    jacobian: Matrix
    sigma: float
    """The error's deviation: a step that moves the residual this far is one standard error long."""

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def norms(self) -> Vector:
        return np.asarray(np.linalg.norm(self.jacobian, axis=0))

    @property
    def explained(self) -> float:
        """How far the Gauss-Newton step would move the residual."""
        return float(np.linalg.norm(np.linalg.qr(self.jacobian)[0].T @ self.residual))

    def flat_directions(self) -> Matrix:
        """As rows, in units of the columns' norms."""
        _, values, axes = np.linalg.svd(self.jacobian / divisors(self.norms))
        return np.asarray(axes[np.count_nonzero(values > COLLINEAR) :])


class Squares(NamedTuple):
    """A problem."""

    linearize: Callable[[Vector], Linearized | None]
    """None outside the domain."""
    curvature: Callable[[Vector], Matrix]
    """What half the Hessian has beyond J'J: the residuals times their second derivatives."""
    names: Sequence[str]
    linear: Sequence[int] = ()
    """Parameters in which the residual is linear when the others are fixed."""


class Point(NamedTuple):
    values: Vector
    local: Linearized

    @property
    def noise(self) -> float:
        """How far the residual moves when the parameters are rounded."""
        return float(ROUNDING * (self.local.norms @ np.abs(self.values)))


def minimize_squares(problem: Squares, start: Vector, max_steps: int | None = None) -> Point:
    """If the plain search fails, a second solves for the linear parameters at each step (Golub and Pereyra, 1973).

    That one crosses curved valleys and plateaus, but may also swap the roles of like terms, so it does not go first.
    """
    first = _visit(problem, start)
    if first is None:
        message = "the model or its derivatives are not finite at the start values"
        raise EstimationError("bad_start", message, "give other values with --start; the default is 0")
    if not len(start):
        return first
    try:
        return _Search(problem, []).run(first, max_steps or MAX_STEPS)
    except EstimationError:
        if not problem.linear:
            raise
    return _Search(problem, list(problem.linear)).run(first, max_steps or MAX_STEPS)


def _visit(problem: Squares, values: Vector) -> Point | None:
    local = problem.linearize(values) if np.isfinite(values).all() else None
    usable = local is not None and np.isfinite(local.squares + local.norms.sum())
    return Point(values, local) if local is not None and usable else None


class _Search:
    def __init__(self, problem: Squares, solved: list[int]) -> None:
        self.problem = problem
        self.solved = solved
        self.searched = [i for i in range(len(problem.names)) if i not in solved]
        self.scale = np.zeros(len(self.searched))
        self.radius = 0.0

    def run(self, start: Point, limit: int) -> Point:
        here = self._settled(start) or start
        with progress.task("Minimising") as advance:
            for step in range(limit + 1):
                there = None
                if not len(here.local.flat_directions()):
                    there = self._newton(here)
                    if there is here:
                        return here
                if step == limit:
                    message = f"the fit did not converge in {counted(limit, 'step')}"
                    raise EstimationError("not_converged", message, "try other values for --start, or raise --max-iter")
                there = there or self._damped(here)
                if there is None:
                    break
                here = there
                advance(1)
        raise self._stuck(here)

    def _newton(self, here: Point) -> Point | None:
        """`here` itself if it is the minimum; None if it is far from one, or Newton's step does not help."""
        local, explained = here.local, here.local.explained
        close = explained <= max(STALLED * local.sigma, here.noise)
        if not close and explained > max(NEAR * np.sqrt(local.squares), 1e-3 * local.sigma):
            return None
        q, r = np.linalg.qr(local.jacobian)
        root = np.linalg.inv(r)
        extra = root.T @ self.problem.curvature(here.values) @ root
        hessian = np.eye(len(r)) + (extra if np.isfinite(extra).all() else 0.0)
        curvatures, axes = np.linalg.eigh(hessian)
        if curvatures[0] <= 0:
            return self._off_saddle(here, root @ axes[:, 0]) if close else None
        step = np.linalg.solve(hessian, -q.T @ local.residual)
        if np.linalg.norm(step) <= CONVERGED * local.sigma:
            return here
        there = _visit(self.problem, here.values + root @ step)
        if there is not None:
            # Near the minimum the gain is below the squares' rounding error, and only the gradient shows it.
            rounding = 1e-13 * local.squares + 2 * here.noise * (np.sqrt(local.squares) + here.noise)
            gain = local.squares - there.local.squares
            if gain > rounding or (gain >= -rounding and there.local.explained < explained / 2):
                return there
        return here if close else None

    def _off_saddle(self, here: Point, direction: Vector) -> Point | None:
        for length in here.local.sigma * (-0.5) ** np.arange(20):
            there = _visit(self.problem, here.values + length * direction)
            if there is not None and there.local.squares < here.local.squares:
                self.radius = 0.0
                return there
        return None

    def _damped(self, here: Point) -> Point | None:
        """A step that lowers the squares, with Moré's (1978) scaling and rules for the radius."""
        residual, jacobian = here.local.residual, here.local.jacobian[:, self.searched]
        if self.solved:
            taken = _range(here.local.jacobian[:, self.solved])
            residual, jacobian = (part - taken @ (taken.T @ part) for part in (residual, jacobian))
        self.scale = np.maximum(self.scale, np.linalg.norm(jacobian, axis=0))
        scale = divisors(self.scale)
        if not self.radius:
            self.radius = float(np.linalg.norm(self.scale * here.values[self.searched]) or np.linalg.norm(residual))
        u, singular, axes = np.linalg.svd(jacobian / scale, full_matrices=False)
        target = -(u.T @ residual) * (singular > ROUNDING * singular.max(initial=0))
        singular = divisors(singular)
        for attempt in range(SHRINKINGS):
            step = _within(self.radius, singular, target)
            expected = float((singular * step) @ (2 * target - singular * step))
            if not expected > ROUNDING * here.local.squares:
                if np.linalg.norm(step) < self.radius / 2 or attempt:
                    return None
                self.radius = float(np.linalg.norm(target / singular))
                continue
            values = here.values.copy()
            values[self.searched] += axes.T @ step / scale
            there = self._settled(_visit(self.problem, values))
            ratio = -1.0 if there is None else (here.local.squares - there.local.squares) / expected
            length = float(np.linalg.norm(step))
            if ratio < 0.25:
                self.radius = length * (0.5 if ratio > 0 else 0.25)
            elif ratio > 0.75:
                self.radius = max(self.radius, 2 * length)
            if ratio > 1e-4:
                return there
        return None

    def _settled(self, point: Point | None) -> Point | None:
        """With the solved parameters at their best."""
        if point is None or not self.solved:
            return point
        scale = divisors(point.local.norms[self.solved])
        columns, values = point.local.jacobian[:, self.solved] / scale, point.values.copy()
        values[self.solved] -= np.linalg.lstsq(columns, point.local.residual, rcond=COLLINEAR)[0] / scale
        return _visit(self.problem, values)

    def _stuck(self, here: Point) -> EstimationError:
        flat = here.local.flat_directions()
        if not len(flat):
            message = "the fit did not converge: no step improves it, yet it is not at a smooth minimum"
            return EstimationError("not_converged", message, "try other values for --start, or a simpler model")
        involved = listing(np.array(self.problem.names)[np.abs(flat).max(axis=0) > 1e-3])
        message = f"the model is not identified where the search ended: the Jacobian is singular in {involved}"
        return EstimationError("not_identified", message, "try other values for --start, or remove one of those")


def _range(columns: Matrix) -> Matrix:
    """An orthonormal basis."""
    u, singular, _ = np.linalg.svd(columns / divisors(np.linalg.norm(columns, axis=0)), full_matrices=False)
    return np.asarray(u[:, singular > COLLINEAR])


def _within(radius: float, singular: Vector, target: Vector) -> Vector:
    """The step about as long as `radius`, or shorter, that brings singular * step nearest to `target`."""
    damping = 0.0
    for _ in range(50):
        divisor = singular**2 + damping
        step = singular * target / divisor
        length = np.linalg.norm(step)
        if not length > 1.1 * radius:
            break
        damping += (length / radius - 1) / ((step / length) ** 2 / divisor).sum()
    return step
