"""Maximise any likelihood: freely, under linear restrictions, or with a dispersion that may rest at zero."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from econcli.errors import EstimationError, listing
from econcli.inference.information import inverse
from econcli.inference.restrictions import Restrictions
from econcli.models.likelihood.shared.base import PERFECT, VANISHED, Fit, Likelihood
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.optimize.newton import Local, NoMaximum, maximize
from econcli.numerics.scales import bounded, unbounded
from econcli.numerics.units import divisors

LEAST_DISPERSION = 1e-9
SECOND_PEAK_STEPS = 15
USUAL_STEPS = 15
FLAT = 1e-6
"""Information in one direction of an index, against the most in any, below which its maximum is in doubt."""


def maximum(
    likelihood: Likelihood, max_steps: int | None = None, start: Vector | None = None, directions: Matrix | None = None
) -> Fit:
    """The maximum uphill from `start`, moving only along `directions` if they are given."""
    if start is None:
        return _from_own_starts(likelihood, max_steps, directions)
    directions = np.eye(len(start)) if directions is None else directions
    if likelihood.vanishing is not None and (column := _own_column(directions, likelihood.vanishing)) is not None:
        return _with_dispersion(likelihood, start, directions, column, max_steps)
    return _checked(likelihood, start, directions, max_steps)


def supremum(likelihood: Likelihood) -> float:
    """The highest value, even if it is only approached as a parameter runs to a limit. NaN if none is found."""
    likelihood.verifies = False
    try:
        return maximum(likelihood).loglik
    except NoMaximum as failure:
        return float(likelihood.local(failure.point).value) if failure.code == "not_identified" else np.nan


def restricted_maximum(free: Fit, restrictions: Restrictions, max_steps: int | None = None) -> Fit:
    """The maximum under R b = r, starting from the best of a few points near the unrestricted fit."""
    likelihood = free.likelihood
    matrix = restrictions.matrix @ likelihood.basis
    information = -free.local.hessian
    spread = 1 / np.sqrt(divisors(information.diagonal()))

    def nearest(point: Vector, metric: Matrix) -> Vector:
        for _ in range(2):  # the second round removes the rounding error of the first
            gaps = matrix @ point - restrictions.target
            point = point - metric @ matrix.T @ inverse(matrix @ metric @ matrix.T) @ gaps
        return point

    plain = np.diag(spread**2)
    starts = [nearest(free.point, plain), nearest(likelihood.start(), plain)]
    starts.append(nearest(nearest(free.point, free.spread), plain) if not free.at_bound else starts[0])
    values = [here.value if (here := likelihood.local(start)).usable else -np.inf for start in starts]
    if max(values) == -np.inf:
        hint = "keep sigma and alpha above 0, rho between -1 and 1, and coefficients near the scale of their estimates"
        raise EstimationError("bad_restriction", "the likelihood cannot be computed under these restrictions", hint)
    return maximum(likelihood, max_steps, starts[int(np.argmax(values))], _null_space(matrix, spread))


def runs_away(names: Sequence[str]) -> EstimationError:
    message = f"no maximum was found: the likelihood keeps rising as {listing(names)} nears a limit or infinity"
    return EstimationError("no_maximum", message, "the data do not support that part of the model: simplify it")


def _null_space(matrix: Matrix, spread: Vector) -> Matrix:
    """The moves that keep `matrix @ point` as it is. A parameter that it does not touch keeps a column to itself."""
    touched = matrix.any(axis=0)
    axes = np.linalg.qr((matrix * spread)[:, touched].T, mode="complete")[0][:, len(matrix) :]
    identity = np.eye(len(spread))
    return np.hstack([identity[:, ~touched], (identity * spread)[:, touched] @ axes])


def _own_column(directions: Matrix, position: int) -> int | None:
    """The direction that moves this parameter, if one alone does so and moves nothing else."""
    columns = np.flatnonzero(directions[position])
    alone = len(columns) == 1 and np.count_nonzero(directions[:, columns[0]]) == 1
    return int(columns[0]) if alone and directions[position, columns[0]] == 1 else None


def _from_own_starts(likelihood: Likelihood, max_steps: int | None, directions: Matrix | None) -> Fit:
    """From the likelihood's start; and from its spare one, if the first leads nowhere or ends below that."""
    start, spare = likelihood.start(), likelihood.spare_start()
    if likelihood.vanishing is None:
        start = likelihood.nearer(start, np.eye(len(start)) if directions is None else directions)
    if spare is None:
        return maximum(likelihood, max_steps, start, directions)
    with suppress(EstimationError):
        fit = maximum(likelihood, max_steps, start, directions)
        if fit.loglik >= likelihood.local(spare).value - 1e-6:
            return fit
    return maximum(likelihood, max_steps, spare, directions)


def _checked(likelihood: Likelihood, start: Vector, directions: Matrix, max_steps: int | None) -> Fit:
    if not likelihood.verifies:
        return climb(likelihood, start, directions, max_steps)
    try:
        fit = climb(likelihood, start, directions, max_steps)
    except NoMaximum as failure:
        likelihood.explain(failure.point)
        raise
    likelihood.check(fit)
    return fit


def climb(likelihood: Likelihood, start: Vector, directions: Matrix, max_steps: int | None) -> Fit:
    """Newton's method alone, with no check of where it comes to rest."""
    objective = _Objective(likelihood, start, directions)
    names = [likelihood.names[int(np.argmax(np.abs(column)))] for column in directions.T]
    try:
        top = maximize(objective, np.zeros(len(names)), names, max_steps, likelihood.noise / likelihood.unit)
    except NoMaximum as failure:
        failure.point = objective.point(failure.point)
        raise
    return Fit(likelihood, objective.point(top.point), objective.local(top.point), directions, top.steps)


class _Objective:
    """The likelihood in moves from the start. A bounded parameter moves on its unbounded scale, unless it is tied."""

    def __init__(self, likelihood: Likelihood, start: Vector, directions: Matrix) -> None:
        self.likelihood, self.start, self.directions = likelihood, start, directions
        columns = {position: _own_column(directions, position) for position in likelihood.scales}
        self.bent = [(i, column, likelihood.scales[i]) for i, column in columns.items() if column is not None]
        self.highest, self.best_move = -np.inf, np.zeros(directions.shape[1])
        self.last: tuple[Vector, Local] | None = None

    def point(self, move: Vector) -> Vector:
        point = self.start + self.directions @ move
        for position, column, scale in self.bent:
            point[position] = bounded(unbounded(self.start[position], scale)[0] + move[column], scale)
        return point

    def local(self, move: Vector) -> Local:
        if self.last is None or not np.array_equal(move, self.last[0]):
            self.last = move, self.likelihood.local(self.point(move))
        return self.last[1]

    def __call__(self, move: Vector) -> Local:
        angles = {position: column for position, column, scale in self.bent if scale == "atanh"}
        # Towards a correlation of one the surface is a narrow ridge, from which a long step rarely finds its way back.
        too_far = any(abs(move[column] - self.best_move[column]) > 1 for column in angles.values())
        if too_far or not (here := self.local(move)).usable:
            return Local(np.nan, move, self.directions)
        point = self.point(move)
        if here.value >= self.highest:
            self.highest, self.best_move = here.value, move
            if perfect := [self.likelihood.names[i] for i in angles if abs(point[i]) > PERFECT]:
                raise runs_away(perfect)
        jacobian, bends, unit = self.directions.copy(), np.zeros(len(move)), self.likelihood.unit
        for position, column, scale in self.bent:
            _, slope, bend = unbounded(point[position], scale)
            jacobian[position, column] = 1 / slope
            bends[column] = -here.gradient[position] * bend / slope**3
        hessian = jacobian.T @ here.hessian @ jacobian + np.diag(bends)
        return Local(here.value / unit, here.gradient @ jacobian / unit, hessian / unit)


def _with_dispersion(likelihood: Likelihood, start: Vector, directions: Matrix, column: int, steps: int | None) -> Fit:
    """Fit without the dispersion, then leave that bound if any amount of it does better."""
    dispersion = np.arange(len(start)) == likelihood.vanishing
    others = np.delete(directions, column, axis=1)
    bound = _checked(likelihood, likelihood.nearer(np.where(dispersion, VANISHED, start), others), others, steps)
    better = bound.loglik + 1e-13 * abs(bound.loglik) + likelihood.noise
    guess = max(float(start[dispersion][0]), 0.1)
    trial = likelihood.nearer(np.where(dispersion, guess, bound.point), directions)
    while guess > LEAST_DISPERSION:
        if likelihood.local(trial).value > better:
            return _checked(likelihood, trial, directions, steps)._replace(without_dispersion=bound.loglik)
        guess /= 10
        trial = np.where(dispersion, guess, bound.point)
    with suppress(NoMaximum):
        # Outliers can make the bound a peak of its own, with a higher one beyond a dip.
        inner = climb(likelihood, np.where(dispersion, 1.0, bound.point), directions, SECOND_PEAK_STEPS)
        if inner.loglik > better:
            return _checked(likelihood, inner.point, directions, steps)._replace(without_dispersion=bound.loglik)
    return bound._replace(without_dispersion=bound.loglik)
