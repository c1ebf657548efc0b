"""The one Newton driver. It stops only at a verified maximum, whatever the units of the parameters."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.errors import EstimationError, counted, listing
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.units import diagonal_units

MAX_STEPS = 500
CONVERGED = 1e-14
"""Of g' A^-1 g, with A minus the Hessian: the step that is left is 1e-7 of a standard error."""
STALLED = 1e-10
"""Will do where rounding stops all progress."""
SINGULAR = 1e-14
HALVINGS = 60


class Local(NamedTuple):
    """The objective at one point. Outside its domain `value` is not finite, and the derivatives are not read."""

    value: float
    gradient: Vector
    hessian: Matrix

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.value) and np.isfinite(self.gradient).all() and np.isfinite(self.hessian).all())


class Maximum(NamedTuple):
    point: Vector
    value: float
    gradient: Vector
    hessian: Matrix
    steps: int


class NoMaximum(EstimationError):
    """The search failed. `point` is where it ended, for a model that can say more about why."""

    point: Vector


def maximize(
    objective: Callable[[Vector], Local],
    start: Vector,
    names: Sequence[str],
    max_steps: int | None = None,
    noise: float = 0.0,
) -> Maximum:
    """Climb from `start`. `names` label the parameters in errors. `noise` is the rounding error of a value that is
    the small difference of large terms."""
    limit = max_steps or MAX_STEPS
    point, here = start, objective(start)
    if not here.usable:
        message = "the objective or its derivatives are not finite at the start values"
        raise _failure("bad_start", message, "give other values with --start", point)
    previous = np.inf
    with progress.task("Maximising") as advance:
        for step in range(limit + 1):
            direction, curvatures, flattest = _direction(here)
            decrement = float(here.gradient @ direction)
            concave = not len(point) or curvatures[0] > SINGULAR * curvatures[-1]
            if concave and (decrement < CONVERGED or previous / 2 < decrement < STALLED):
                return Maximum(point, *here, step)
            if step == limit:
                break
            if decrement < STALLED and not concave:
                if curvatures[0] > -1e-8:
                    raise _flat(flattest, here, names, point)
                direction = flattest  # a saddle: leave it along the direction that curves upwards
            found = _line_search(objective, point, here, direction, decrement, noise)
            if found is None and concave and decrement < STALLED:
                return Maximum(point, *here, step)
            if found is None:
                message = "the fit did not converge: no step improves it, yet it is not at a maximum"
                raise _failure("not_converged", message, "try a simpler model, or other start values", point)
            (point, here), previous = found, decrement
            advance(1)
    message = f"the fit did not converge in {counted(limit, 'step')}"
    raise _failure("not_converged", message, "raise --max-iter, or try a simpler model or other start values", point)


def _direction(here: Local) -> tuple[Vector, Vector, Vector]:
    """Newton's step, turned uphill where the surface is not concave; the scaled curvatures; their least direction."""
    scale = diagonal_units(here.hessian)
    curvatures, axes = np.linalg.eigh(-here.hessian / np.outer(scale, scale))
    if not len(scale):
        return scale, curvatures, scale
    floor = max(SINGULAR * np.abs(curvatures).max(), 1e-300) if curvatures[0] > 0 else 1e-8
    direction = axes @ ((axes.T @ (here.gradient / scale)) / np.maximum(np.abs(curvatures), floor))
    return direction / scale, curvatures, axes[:, 0] / scale


def _line_search(
    objective: Callable[[Vector], Local], point: Vector, here: Local, direction: Vector, decrement: float, noise: float
) -> tuple[Vector, Local] | None:
    # Near the top the gain is smaller than the rounding error of a sum over rows, which must not veto the step.
    rounding = noise + (1e-12 * (1 + abs(here.value)) if decrement < 1e-3 else 0.0)
    length = 1.0
    for _ in range(HALVINGS):
        trial = point + length * direction
        if np.array_equal(trial, point):
            break
        there = objective(trial)
        if there.usable and there.value >= here.value + 1e-4 * length * decrement - rounding:
            return trial, there
        length *= 0.5 if there.usable else 0.2
    return None


def _flat(direction: Vector, here: Local, names: Sequence[str], point: Vector) -> NoMaximum:
    loadings = np.abs(direction * diagonal_units(here.hessian))
    involved = listing(name for name, loading in zip(names, loadings, strict=True) if loading > 0.1 * loadings.max())
    message = f"the model is not identified: the Hessian is singular in {involved}"
    return _failure("not_identified", message, "remove or fix one of those, or try other start values", point)


def _failure(code: str, message: str, hint: str, point: Vector) -> NoMaximum:
    error = NoMaximum(code, message, hint)
    error.point = point
    return error
