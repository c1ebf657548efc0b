"""Maximum likelihood for a state-space model."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from econcli.errors import EstimationError, counted, listing
from econcli.inference.covariance import Covariance
from econcli.inference.information import inverse_root, period_covariance
from econcli.models.timeseries.statespace.model import Model, variation
from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.optimize.differences import STEP, Differences, slopes
from econcli.numerics.optimize.multistart import climb_all
from econcli.numerics.optimize.newton import MAX_STEPS, Maximum, NoMaximum, maximize
from econcli.numerics.recursions.kalman import System, log_likelihoods, period_densities, run_filter, undetermined

BATCH_CELLS = 20_000_000
STRETCH = 1500
"""Of a series over twice as long, the starts are tried on this many periods."""
AT_BOUND = 1e-4
"""In standard errors of the square root."""
FAR = 30.0
"""Moved this far, a parameter inside an exponential has no effect left."""
SCAN = 60
ROUNDS = 6
MUCH = 20.0
"""A gain in the log-likelihood."""
NEAR_WALL = 1e-3
LAP = 25
CREEP = 2.0
"""Near a peak Newton needs a few steps. A lap of them that gains less than this and finds none is following an edge."""


@dataclass(frozen=True)
class Surface:
    """The likelihood in coordinates of order 1, for the parameters that are free.

    A variance is (unit sinh t)^2: like a logarithm when large, while zero is an ordinary maximum at t = 0. Any other
    parameter is its base value plus unit t.
    """

    model: Model
    y: Matrix
    base: Vector
    free: Mask
    units: Vector

    def values(self, points: Array) -> Array:
        """All the model's parameters."""
        values, units = np.tile(self.base, (*points.shape[:-1], 1)), self.units[self.free]
        bounded = self.model.variances[self.free]
        values[..., self.free] = np.where(
            bounded, (units * np.sinh(points)) ** 2, values[..., self.free] + units * points
        )
        return values

    def points(self, values: Array) -> Array:
        roots = np.arcsinh(np.sqrt(np.abs(values)) / self.units)
        return np.where(self.model.variances, roots, (values - self.base) / self.units)[..., self.free]

    def fold(self, points: Matrix) -> Matrix:
        return np.where(self.model.variances[self.free], np.abs(points), points)

    def system(self, point: Vector) -> System:
        return self.model.system(self.values(point[None]))

    def scores(self, point: Vector, directions: Matrix) -> Matrix:
        return slopes(lambda near: period_densities(self.system(near), self.y), point, directions)

    def __call__(self, points: Matrix) -> Vector:
        states = len(self.model.states)
        size = max(1, BATCH_CELLS // (self.y.size * (states + 2) + states**2))
        batches = (self.values(points[i : i + size]) for i in range(0, len(points), size))
        return np.concatenate([log_likelihoods(self.model.system(batch), self.y) for batch in batches])


@dataclass(frozen=True)
class StateSpaceFit:
    surface: Surface
    point: Vector
    hessian: Matrix
    loglik: float

    @property
    def values(self) -> Vector:
        return self.surface.values(self.point)

    @property
    def system(self) -> System:
        return self.surface.system(self.point)

    def covariance(self, kind: str, listed: Mask, n: int) -> Covariance:
        """Of the `listed` parameters. Those that ended at a bound are no longer free, and have no error."""
        surface, point, directions = self.surface, self.point, inverse_root(self.hessian)
        root = slopes(surface.values, point, directions) if len(point) else np.zeros((len(listed), 0))
        return period_covariance(
            kind, root[listed], lambda: surface.scores(point, directions), n, ~surface.free[listed]
        )


def fit_state_space(model: Model, y: Matrix, fixed: Mapping[str, float], max_steps: int | None) -> StateSpaceFit:
    free = np.array([name not in fixed for name in model.parameters], dtype=bool)
    starts = np.where(free, model.starts, [fixed.get(name, 0.0) for name in model.parameters])
    surface = Surface(model, y, starts[0], free, np.where(model.variances, model.smallest, 1.0))
    _check_regular(surface, surface.points(starts[0]), "start values" if free.any() else "given values")
    if not free.any():
        return StateSpaceFit(surface, np.empty(0), np.empty((0, 0)), float(surface(np.empty((1, 0)))[0]))
    limit = max_steps or MAX_STEPS
    try:
        return _fit_from(surface, starts, limit)
    except EstimationError:
        if (start := _with_scales_fitted(surface, limit)) is not None:
            with suppress(EstimationError):
                return _fit_from(replace(surface, base=start), start[None], limit)
        raise


def _fit_from(surface: Surface, starts: Matrix, limit: int) -> StateSpaceFit:
    model, free = surface.model, surface.free
    surface, point, spread = _hold_runaways(*_climb_in_rounds(surface, starts, limit), limit)
    _check_regular(surface, point, "estimates")
    # After a long climb over a surface that curves upwards, the quasi-Newton spread may not be positive.
    errors = np.sqrt(np.where(spread.diagonal() > 0, spread.diagonal(), 1.0))
    top = _settle(surface, point, np.diag(errors.clip(1e-6, 1)), limit)
    _check_held(replace(surface, free=free), surface.values(top.point), free & ~surface.free)

    values, free = surface.values(top.point), surface.free.copy()
    inside = ~model.variances[free] | (np.abs(top.point) * np.sqrt(-top.hessian.diagonal()) > AT_BOUND)
    free[surface.free] = inside
    base = np.where(surface.free & ~free, 0.0, np.where(free, surface.base, values))
    surface = replace(surface, base=base, free=free)
    _check_regular(surface, top.point[inside], "estimates")
    return StateSpaceFit(surface, top.point[inside], top.hessian[np.ix_(inside, inside)], top.value)


def _settle(surface: Surface, point: Vector, axes: Matrix, limit: int) -> Maximum:
    """Newton's method, from where the climbs ended. Only a limit above the default makes it follow an edge."""
    names, objective = np.array(surface.model.parameters)[surface.free].tolist(), Differences(surface, axes)
    if len(surface.y) > 2 * len(names) > 0 and not _beside_wall(surface, point):
        _check_identified(surface.scores(point, axes), names)
    code, message = "not_converged", f"the fit did not converge in {counted(limit, 'step')}"
    for done in range(0, limit, LAP):
        try:
            return maximize(objective, point, names, min(LAP, limit - done))
        except NoMaximum as error:
            before, after = surface(np.array([point, error.point]))
            point = error.point
            if error.code == "not_identified":
                code, message = error.code, error.message
                break
            if LAP < limit <= MAX_STEPS and not after - before > CREEP:
                message = "the fit did not converge: the likelihood rises towards an edge, with no peak"
                break
    reached = ", ".join(f"{n}={v:.6g}" for n, v in zip(surface.model.parameters, surface.values(point), strict=True))
    hint = f"it ended at {reached}; at a unit root or a singular covariance, use --fix or --start; or raise --max-iter"
    raise EstimationError(code, message, hint)


def _check_regular(surface: Surface, point: Vector, where: str) -> None:
    y, system = surface.y, surface.system(point)
    errors, log_variances, _, _ = run_filter(system, y)
    typical = ~np.isnan(y) @ np.log(variation(y) ** 2)
    if not (log_variances[0] - typical > np.log(1e-14)).all() or not np.isfinite(errors).all():
        message = f"at the {where} the model predicts some value with no error at all, so it has no likelihood"
        raise EstimationError("no_likelihood", message, "give the noise or the shocks a variance above zero")
    if (unknown := undetermined(errors[0])).any():
        states = listing(np.array(surface.model.states)[system.diffuse][unknown])
        message = f"at the {where} the data cannot determine the diffuse state {states}"
        raise EstimationError("not_identified", message, "remove the state, or give it a proper start")


def _check_identified(scores: Matrix, names: list[str]) -> None:
    """Along a ridge of the likelihood no period's density moves. That shows more sharply than a flat Hessian does."""
    sizes = np.linalg.norm(scores, axis=0)
    moving = np.flatnonzero(sizes > 0)
    if not len(moving):
        return
    _, values, ways = np.linalg.svd(scores[:, moving] / sizes[moving], full_matrices=False)
    if values[-1] < 1e-6:
        involved = listing(names[i] for i in moving[np.abs(ways[-1]) > 0.05])
        message = f"the model is not identified: {involved} can offset each other"
        raise EstimationError("not_identified", message, "hold one of them with --fix")


def _with_units(surface: Surface) -> Surface:
    """Measure each parameter that is not a variance by how fast the likelihood bends in it."""
    if surface.model.variances[surface.free].all():
        return surface
    point, base = surface.points(surface.base), surface.base[surface.free]
    _, steps, _ = Differences(surface, np.empty(0)).along(point, np.diag(1e-3 * np.maximum(np.abs(base), 0.1)))
    largest = np.maximum(np.abs(base), max(1.0, float(np.nanmax(np.abs(surface.y)))))
    units = np.ones(len(surface.units))
    units[surface.free] = np.minimum(steps.diagonal() / STEP * np.sqrt(len(surface.y)), largest)
    return replace(surface, units=np.where(surface.model.variances, surface.units, units))


def _beside_wall(surface: Surface, point: Vector) -> bool:
    """Whether a small move leaves the likelihood's domain, as it does beside a unit root."""
    moves = NEAR_WALL * np.eye(len(point))
    return not np.isfinite(surface(np.vstack([point + moves, point - moves]))).all()


def _with_scales_fitted(surface: Surface, limit: int) -> Vector | None:
    """The start, with all but the transition's parameters at their best; None if that leaves nothing to do.

    Where the variances or means start far off, the first steps bend the transition to make up for them. The climb then
    jams against a unit root, or loses a state's shocks.
    """
    transitions = surface.model.system(surface.base + NEAR_WALL * np.eye(len(surface.base) + 1)[:, :-1]).transition
    others = surface.free & (transitions == transitions[-1]).all(axis=(1, 2))[: len(surface.base)]
    if not others.any() or np.array_equal(others, surface.free):
        return None
    partial, point, _ = _climb_in_rounds(replace(surface, free=others), surface.base[None], limit)
    values = partial.values(point)
    return np.where(surface.model.variances, np.maximum(values, surface.base / 10), values)


def _climb_in_rounds(surface: Surface, starts: Matrix, limit: int) -> tuple[Surface, Vector, Matrix]:
    """Units measured at a poor start are poor, so a climb that gains much is repeated in those of where it ended."""
    for _ in range(ROUNDS):
        surface = _with_units(surface)
        points = surface.points(starts)
        point, spread = _climb(surface, points, limit)
        before, after = surface(np.array([points[0], point]))
        if surface.model.variances[surface.free].all() or after - before < MUCH:
            break
        starts = surface.values(point[None])
        surface = replace(surface, base=starts[0])
        point = surface.points(starts[0])
    return surface, point, spread


def _climb(surface: Surface, starts: Matrix, limit: int) -> tuple[Vector, Matrix]:
    """The highest point that quasi-Newton steps reach, and their estimate of its covariance."""
    n = len(surface.y)
    spreads = np.eye(starts.shape[1]) / n
    if n > 2 * STRETCH:
        stretch = replace(surface, y=surface.y[:STRETCH])
        if not undetermined(run_filter(stretch.system(starts[0]), stretch.y).errors[0]).any():
            peaks = climb_all(stretch, starts, spreads * n / STRETCH, limit, surface.fold)
            starts, spreads = peaks.points[:2], peaks.spreads[:2] * STRETCH / n
    peaks = climb_all(surface, starts, spreads, limit, surface.fold)
    return (peaks.points[0], peaks.spreads[0]) if len(peaks.values) else (starts[0], np.eye(starts.shape[1]) / n)


def _hold_runaways(surface: Surface, point: Vector, spread: Matrix, limit: int) -> tuple[Surface, Vector, Matrix]:
    """Hold each parameter whose maximum lies at infinity, as the logarithm of a variance of zero does."""
    for index in np.flatnonzero(surface.free & ~surface.model.variances).tolist():
        scan = _scan_of_plain(surface, point, index)
        if scan and scan[1].max() > scan[1][-1] + 1e-7:  # the climb overshot a peak, and stuck on the plain beyond it
            point, spread = _climb(surface, surface.points(scan[0][[scan[1].argmax()]]), limit)
            scan = _scan_of_plain(surface, point, index)
        if scan:
            held = np.arange(len(surface.base)) == index
            others = ~held[surface.free]
            surface = replace(surface, base=np.where(held, scan[0][-2], surface.base), free=surface.free & ~held)
            point, spread = point[others], spread[np.ix_(others, others)]
    return surface, point, spread


def _check_held(surface: Surface, values: Vector, held: Mask) -> None:
    """The other parameters have moved since these were held, so see that no peak has come up beside them."""
    for index in np.flatnonzero(held).tolist():
        scan = _scan_of_plain(surface, surface.points(values), index)
        if scan and scan[1].max() > scan[1][-1] + 1e-6:
            message = f"the fit did not converge: '{surface.model.parameters[index]}' ran off, away from the maximum"
            raise EstimationError("not_converged", message, "give start values nearer the scale of the data")


def _scan_of_plain(surface: Surface, point: Vector, index: int) -> tuple[Matrix, Vector] | None:
    """If the likelihood levels off as one parameter goes on the way it came: values along that line, and heights."""
    values, start = surface.values(point), surface.model.starts[0, index]
    if abs(values[index] - start) < 2:
        return None
    trials, far = np.tile(values, (SCAN + 2, 1)), FAR * np.sign(values[index] - start)
    trials[:, index] = np.append(np.linspace(start - far, values[index], SCAN), values[index] + far * np.array([1, 2]))
    heights = surface(surface.points(trials))
    here, further, furthest = heights[-3:]
    level = abs(furthest - further) < 1e-8 and further > here - 1e-8
    return (trials, heights) if level and heights.min() < further - 1e-6 else None
