"""The maximum of a GARCH likelihood within its bounds, found on standardised data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from econcli.errors import DataError, EstimationError
from econcli.inference.covariance import Covariance
from econcli.inference.information import inverse_root, period_covariance
from econcli.models.timeseries.garch.likelihood import Form, Path
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.optimize.newton import Local, Maximum, NoMaximum, maximize

LEAST_OMEGA = 1e-12
"""As a share of the residuals' variance."""
MOST_NU = 500.0
STARTS = ((0.1, 0.85), (0.03, 0.96), (0.25, 0.55), (0.3, 0.05), (0.05, 0.4), (0.01, 0.988))
"""The sums of the alphas and of the betas."""
STRETCH = 4000
"""Of a series over three times as long, the starts are tried on this many periods."""
TRIAL_STEPS = 40
"""Of the climbs that need more, only the highest is carried on."""
AT_BOUND = 1e-4
"""In standard errors of the square root."""


@dataclass(frozen=True)
class GarchFit:
    path: Path
    """Of the standardised data."""
    scale: float
    to_estimates: Matrix
    """The estimates are `offset + to_estimates @ path.point`."""
    offset: Vector
    at_bound: Mask
    hessian: Matrix
    """In the parameters of `path` that are not at a bound."""

    @property
    def estimates(self) -> Vector:
        return self.offset + self.to_estimates @ self.path.point

    @property
    def loglik(self) -> float:
        return float(self.path.density.total - self.path.n * np.log(self.scale))

    @property
    def persistence(self) -> float:
        return float(self.path.weights.mean(axis=0).sum() + self.path.betas.sum())

    def covariance(self, kind: str) -> Covariance:
        directions = np.eye(len(self.at_bound))[:, ~self.at_bound] @ inverse_root(self.hessian)
        root = self.to_estimates @ directions
        return period_covariance(kind, root, lambda: self.path.scores() @ directions, self.path.n, self.at_bound)


@dataclass
class _Rooted:
    """The likelihood in the square roots of the distances from the bounds, where a bound is an ordinary maximum."""

    form: Form
    r: Vector
    x: Matrix

    def point(self, roots: Vector) -> Vector:
        point = roots.copy()
        point[self.form.omega :] **= 2
        point[self.form.omega] += LEAST_OMEGA
        if self.form.student:
            point[-1] = 1 / (point[-1] + 1 / MOST_NU)
        return point

    def __call__(self, roots: Vector) -> Local:
        point = self.point(roots)
        value, gradient, hessian = Path(self.form, self.r, self.x, point).local()
        bounded = np.arange(len(roots)) >= self.form.omega
        first, second = np.where(bounded, 2 * roots, 1.0), 2.0 * bounded
        if self.form.student:
            nu = point[-1]
            first[-1], second[-1] = -(nu**2) * first[-1], 2 * nu**3 * first[-1] ** 2 - 2 * nu**2
        return Local(value, gradient * first, hessian * np.outer(first, first) + np.diag(gradient * second))


def fit_garch(form: Form, r: Vector, x: Matrix, names: Sequence[str], max_steps: int | None) -> GarchFit:
    """`x` has independent columns."""
    basis, triangle = np.linalg.qr(x)
    back, along, root_n = np.linalg.inv(triangle), r @ basis, np.sqrt(len(r))
    left = r - basis @ along
    scale = float(np.linalg.norm(left) / root_n)
    if not scale * root_n > 1e-13 * np.linalg.norm(r):
        raise DataError("constant_outcome", "the terms fit the series exactly", "there is no variance left to model")
    objective = _Rooted(form, left / scale, np.ascontiguousarray(basis.T) * root_n)
    top = _highest(objective, names, max_steps)
    at_bound = (np.arange(form.size) >= form.omega) & (np.abs(top.point) * np.sqrt(-top.hessian.diagonal()) < AT_BOUND)
    path = Path(form, objective.r, objective.x, objective.point(np.where(at_bound, 0.0, top.point)))

    to_estimates, offset = np.eye(form.size), np.pad(back @ along, (0, form.size - form.terms))
    to_estimates[: form.terms, : form.terms] = back * root_n * scale
    to_estimates[form.terms : form.omega] /= scale
    to_estimates[form.omega] *= scale**2
    if form.gjr:
        to_estimates[form.shocks][form.arch :] -= to_estimates[form.shocks][: form.arch]
    return GarchFit(path, scale, to_estimates, offset, at_bound, _curvature(path, ~at_bound))


def _curvature(path: Path, free: Mask) -> Matrix:
    hessian = path.local().hessian[np.ix_(free, free)]
    scale = np.sqrt(np.abs(hessian.diagonal()))
    if not (np.linalg.eigvalsh(-hessian / np.outer(scale, scale)) > 1e-12).all():
        message = "the model is not identified: its variance parameters can offset each other"
        raise EstimationError("not_identified", message, "lower --order; the series may have no ARCH effects")
    return hessian


def _highest(objective: _Rooted, names: Sequence[str], max_steps: int | None) -> Maximum:
    form, starts = objective.form, _starts(objective.form)
    trial_steps = min(TRIAL_STEPS, max_steps or TRIAL_STEPS)
    if len(objective.r) > 3 * STRETCH:
        stretch = _Rooted(form, objective.r[:STRETCH], objective.x[:, :STRETCH])
        ends = _climbs(stretch, starts[:4], names, trial_steps)
        # One clear peak, well inside the bounds, will be the whole series' too.
        if all(isinstance(end, Maximum) for end in ends):
            points = np.abs([end.point for end in ends])
            if np.ptp(points, axis=0).max() < 1e-4 and points[:, form.omega :].min() > 1e-3:
                starts = [ends[0].point]
    best = _best(objective, _climbs(objective, starts, names, trial_steps))
    best = _best(objective, [best, *_climbs(objective, _single_betas(form, best.point), names, trial_steps)])
    if isinstance(best, NoMaximum) and max_steps != trial_steps:
        best = _best(objective, _climbs(objective, [best.point, *_single_betas(form, best.point)], names, max_steps))
    if isinstance(best, NoMaximum):
        hint = "try lower orders; or the series may have no ARCH effects, or long runs of equal values"
        if form.student and objective.point(best.point)[-1] < 2.05:
            hint = (
                "nu runs down to 2, so the tails are too heavy for a finite variance: look for outliers or many zeros"
            )
            raise EstimationError(best.code, best.message, hint)
        raise EstimationError(best.code, best.message, f"raise --max-iter, or {hint}" if max_steps else hint)
    return best


def _best(objective: _Rooted, ends: list[Maximum | NoMaximum]) -> Maximum | NoMaximum:
    heights = [end.value + 1e-6 if isinstance(end, Maximum) else objective(end.point).value for end in ends]
    return ends[int(np.argmax(heights))]


def _single_betas(form: Form, roots: Vector) -> list[Vector]:
    """With weak ARCH effects the betas trade off along a flat valley. These are its ends, which may be peaks."""
    ends = np.tile(roots, (form.garch, 1))
    ends[:, form.betas] = np.linalg.norm(roots[form.betas]) * np.eye(form.garch)
    return list(ends[:4]) if form.garch > 1 else []


def _climbs(
    objective: _Rooted, starts: list[Vector], names: Sequence[str], max_steps: int | None
) -> list[Maximum | NoMaximum]:
    ends: list[Maximum | NoMaximum] = []
    for start in starts:
        try:
            ends.append(maximize(objective, start, names, max_steps))
        except NoMaximum as error:
            ends.append(error)
    return ends


def _starts(form: Form) -> list[Vector]:
    """Each has the variance of the sample. Several betas lean to the first lag in some, to the last in others."""
    starts = []
    for tilt in (0.5, 5.0) if form.garch > 1 else (0.5,):
        for alpha, beta in STARTS if form.garch else ((0.1, 0.0), (0.4, 0.0), (0.8, 0.0)):
            alphas, betas = 0.7 ** np.arange(form.arch), tilt ** np.arange(form.garch)
            shocks = np.tile(alpha * alphas / alphas.sum(), form.sides)
            bounded = np.concatenate([[1 - alpha - beta], shocks, beta * betas / betas.sum(), [1 / 8] * form.student])
            starts.append(np.append(np.zeros(form.omega), np.sqrt(bounded)))
    return starts
