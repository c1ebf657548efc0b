"""The Kalman filter and smoother, with an exact diffuse start, for many parameter points at once.

The diffuse states' first values are unknowns d with a flat prior. The filter carries a column for each, so that every
mean and error is `column 0 + the other columns @ d`, and d is then integrated out (de Jong, 1991). A flat prior plus a
normal is still flat, so these states may also have any finite variance: with one, the filter never divides by zero
where observations carry no noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.functions import LOG_2PI
from econcli.numerics.recursions.vector_process import recur

RANK = 1e-9
CHECK_EVERY = 8
LEAST_STEADY = 300
"""Periods; for fewer, the loop is as quick as the steady state's banded solve."""


class System(NamedTuple):
    """y_t = obs_intercept + design s_t + noise, and s_t+1 = state_intercept + transition s_t + shock.

    The first axis of each array runs over parameter points, and the second of `design` and `obs_intercept` over
    periods. Either has length 1 where nothing varies.
    """

    design: Array
    obs_intercept: Array
    obs_cov: Array
    transition: Array
    state_intercept: Array
    state_cov: Array
    initial_mean: Array
    initial_cov: Array
    """For a diffuse state any positive variance gives the same results; one of the state's own size is most exact."""
    diffuse: Sequence[int] = ()


class Filtered(NamedTuple):
    """By parameter point and period. `means` and `covariances` are of s_t given the periods before t, if kept."""

    errors: Array
    """Independent and of variance 1, by series and column; zero where nothing is observed."""
    log_variances: Matrix
    means: Array
    covariances: Array


def run_filter(system: System, y: Matrix, keep: int = 0) -> Filtered:
    """`y` has a column for each series, and NaN where it is missing.

    The states of the last `keep` periods are kept: those are all the periods, or ones with nothing observed.
    """
    count = max(len(array) for array in system[:-1])
    (periods, series), size, columns = y.shape, system.transition.shape[-1], 1 + len(system.diffuse)
    out = Filtered(
        np.zeros((count, periods, series, columns)),
        np.zeros((count, periods)),
        np.empty((count, keep, size, columns)),
        np.empty((count, keep, size, size)),
    )
    mean = np.zeros((count, size, columns))
    mean[:, :, 0], mean[:, system.diffuse, np.arange(1, columns)] = system.initial_mean, 1
    covariance = np.broadcast_to(system.initial_cov, (count, size, size))
    seen, targets = ~np.isnan(y), y - system.obs_intercept[:, :periods]
    breaks = np.append(np.flatnonzero(~seen.all(axis=1)), periods)
    step, t = _Step(system), 0
    while t < periods:
        if t >= periods - keep:
            out.means[:, t - periods], out.covariances[:, t - periods] = mean, covariance
        previous = covariance
        mean, covariance = step(t, mean, covariance, targets[:, t], seen[t].nonzero()[0], out)
        t += 1
        if t % CHECK_EVERY == 0:
            covariance = (covariance + covariance.mT) / 2
            end = int(breaks[np.searchsorted(breaks, t - 1)])
            if system.design.shape[1] == 1 and end - t >= LEAST_STEADY and _is_steady(previous, covariance):
                mean, t = _run_steady(system, mean, covariance, targets, slice(t, end), out), end
    return out


class _Step:
    """One period. Each observed value in turn is swept out of the joint law of the observations and the states."""

    def __init__(self, system: System) -> None:
        self.system = system
        points, _, self.series, size = system.design.shape
        self.loadings = np.concatenate([system.design[:, 0], np.tile(np.eye(size), (points, 1, 1))], axis=1)
        self.noise = np.pad(system.obs_cov, ((0, 0), (0, size), (0, size)))
        self.turned = np.ascontiguousarray(system.transition.mT)

    def __call__(
        self, t: int, mean: Array, covariance: Array, target: Matrix, seen: Array, out: Filtered
    ) -> tuple[Array, Array]:
        system, series, loadings = self.system, self.series, self.loadings
        if system.design.shape[1] > 1:
            loadings[:, :series] = system.design[:, t]
        joint = loadings @ covariance @ loadings.mT + self.noise
        means = loadings @ mean
        means[:, :series, 0] -= target
        for i in seen:
            variance = joint[:, i, i]
            deviation = np.sqrt(variance)[:, None]
            error, reach = means[:, i] / -deviation, joint[:, i] / deviation
            out.errors[:, t, i] = error
            out.log_variances[:, t] += np.log(variance)
            means += reach[:, :, None] * error[:, None]
            joint -= reach[:, :, None] * reach[:, None]
        mean = system.transition @ means[:, series:]
        mean[:, :, 0] += system.state_intercept
        return mean, system.transition @ joint[:, series:, series:] @ self.turned + system.state_cov


def _is_steady(previous: Array, covariance: Array) -> bool:
    """True of failed points too, whose NaN fails every comparison."""
    deviations = np.sqrt(np.abs(covariance.diagonal(axis1=1, axis2=2)))
    return not (np.abs(covariance - previous) > 2e-15 * deviations[:, :, None] * deviations[:, None]).any()


def _run_steady(system: System, mean: Array, covariance: Array, targets: Array, span: slice, out: Filtered) -> Array:
    """Fill in a span without gaps, over which the gain is constant, and return the mean that follows it."""
    following = np.full_like(mean, np.nan)
    for point in np.flatnonzero(np.isfinite(covariance).all(axis=(1, 2))):
        arrays = (system.design[:, 0], system.obs_cov, system.transition, system.state_intercept, targets[:, span])
        design, noise, transition, intercept, target = (array[point % len(array)] for array in arrays)
        whiten = np.linalg.inv(np.linalg.cholesky(design @ covariance[point] @ design.T + noise))
        gain = transition @ covariance[point] @ design.T @ whiten.T @ whiten
        forcing = np.zeros((mean.shape[2], len(target) + 1, mean.shape[1]))
        # The floor keeps decaying columns out of the subnormal numbers, on which arithmetic is very slow.
        forcing[1:], forcing[0, 1:] = 1e-100, target @ gain.T + intercept
        forcing[:, 0] = mean[point].T
        path = recur(transition - gain @ design, forcing, np.zeros((1, len(transition))))[:, 1:]
        errors = path[:, :-1] @ -(whiten @ design).T
        errors[0] += target @ whiten.T
        out.errors[point, span] = errors.transpose(1, 2, 0)
        out.log_variances[point, span] = -2 * np.log(whiten.diagonal()).sum()
        following[point] = path[:, -1].T
        if out.means.shape[1] == out.errors.shape[1]:
            out.means[point, span], out.covariances[point, span] = path[:, :-1].transpose(1, 2, 0), covariance[point]
    out.log_variances[np.isnan(following[:, 0, 0]), span] = np.nan
    return following


def _triangles(errors: Array) -> Array:
    """The R factors of the errors' columns, with those of d first."""
    stacked = np.roll(errors.reshape(*errors.shape[:-3], -1, errors.shape[-1]), -1, axis=-1)
    return np.asarray(np.linalg.qr(np.nan_to_num(stacked), mode="r"))


def log_likelihoods(system: System, y: Matrix) -> Vector:
    """Durbin and Koopman's diffuse log-likelihood at each point; -inf where there is none."""
    errors, log_variances, _, _ = run_filter(system, y)
    diagonals = np.abs(_triangles(errors).diagonal(axis1=1, axis2=2))
    unknowns = len(system.diffuse)
    squares, determinants = (diagonals[:, unknowns:] ** 2).sum(axis=1), 2 * np.log(diagonals[:, :unknowns]).sum(axis=1)
    values = -(np.count_nonzero(~np.isnan(y)) * LOG_2PI + log_variances.sum(axis=1) + determinants + squares) / 2
    return np.where(np.isfinite(values) & np.isfinite(errors).all(axis=(1, 2, 3)), values, -np.inf)


class Start(NamedTuple):
    """What the periods up to and including each one say about d."""

    means: Matrix
    covariances: Array
    unknown: list[Matrix]
    """For the first periods, the directions of d about which nothing is known yet, as columns."""
    back: Matrix
    """A square root of d's last covariance."""
    corrections: Vector
    """To add to a period's log variance and squared errors (at the last mean) to make -2 times its log density."""

    @classmethod
    def of(cls, errors: Array) -> Start:
        """From one point's errors, which must determine d in the end."""
        triangle, size = _triangles(errors), errors.shape[2] - 1
        factor = triangle[:size, :size]
        back = np.asarray(np.linalg.inv(factor), dtype=float)
        final = -back @ triangle[:size, size]
        # In these coordinates all the periods together have the identity as their information.
        rows, residuals = errors[:, :, 1:] @ back, errors[:, :, 0] + errors[:, :, 1:] @ final
        pulls = np.cumsum(np.einsum("tkd,tk->td", rows, residuals), axis=0)
        inverses, determinants, unknown = _running_inverses(rows, factor)
        shifts = -np.einsum("tde,te->td", inverses, pulls)
        corrections = np.diff(determinants + (shifts * pulls).sum(axis=1), prepend=0)
        unknown = [back @ ways for ways in unknown]
        return cls(final + shifts @ back.T, back @ inverses @ back.T, unknown, back, corrections)

    def resolve(self, columns: Array, periods: slice) -> tuple[Array, Array]:
        """The means of quantities held as columns, and the variances that d adds, given d's law in these periods."""
        loadings = columns[..., 1:]
        means = columns[..., 0] + (loadings @ self.means[periods, :, None])[..., 0]
        return means, (loadings @ self.covariances[periods] * loadings).sum(axis=-1)


def _running_inverses(rows: Array, factor: Matrix) -> tuple[Array, Vector, list[Matrix]]:
    """Of the information so far: the pseudo-inverse, the log pseudo-determinant in d's units, and the null space."""
    periods, _, size = rows.shape
    inverses, determinants, unknown = np.empty((periods, size, size)), np.empty(periods), []
    root, t = np.zeros((size, size)), 0
    # Cross-products would square the condition number, so they wait until it is small.
    while size and t < periods:
        _, values, ways = np.linalg.svd(np.vstack([root, rows[t]]), full_matrices=False)
        if values[-1] > 1e-3:
            break
        known = values > RANK
        root, scaled = values[:, None] * ways, ways[known] / values[known, None]
        inverses[t] = scaled.T @ scaled
        determinants[t] = 2 * np.log(np.linalg.svd(root[known] @ factor, compute_uv=False)).sum()
        if not known.all():
            unknown.append(ways[~known].T)
        t += 1
    information = root.T @ root + np.cumsum(rows[t:].mT @ rows[t:], axis=0)
    inverses[t:] = np.linalg.inv(information)
    determinants[t:] = np.linalg.slogdet(information)[1] + 2 * np.log(np.abs(factor.diagonal())).sum()
    return inverses, determinants, unknown


def undetermined(errors: Array) -> Mask:
    """Which of the diffuse states one point's errors cannot tell from those before them."""
    triangle, size = _triangles(errors), errors.shape[2] - 1
    diagonal = np.pad(np.abs(triangle.diagonal()), (0, size))[:size]
    return np.asarray(diagonal <= RANK * np.linalg.norm(triangle[:, :size], axis=0))


def period_densities(system: System, y: Matrix) -> Vector:
    """At one point, each period's log density given those before it. They sum to the log-likelihood."""
    errors, log_variances, _, _ = run_filter(system, y)
    start = Start.of(errors[0])
    squares = (start.resolve(errors[0], slice(-1, None))[0] ** 2).sum(axis=1)
    return np.asarray(-((~np.isnan(y)).sum(axis=1) * LOG_2PI + log_variances[0] + squares + start.corrections) / 2)


def forecasts(system: System, y: Matrix, first: int) -> tuple[Matrix, Matrix]:
    """At one point, the means and variances of y from period `first` on, where all of it is missing."""
    filtered = run_filter(system, y, keep=len(y) - first)
    design, intercept = (array[0, first:] if array.shape[1] > 1 else array[0] for array in system[:2])
    means, added = Start.of(filtered.errors[0]).resolve(design @ filtered.means[0], slice(-1, None))
    variances = (design @ filtered.covariances[0] * design).sum(axis=2) + system.obs_cov[0].diagonal()
    return means + intercept, variances + added


def one_step_errors(system: System, y: Vector) -> tuple[Vector, Vector]:
    """At one point, a single series' standardised errors and their log variances; NaN if missing or diffuse."""
    errors, log_variances, _, _ = run_filter(system, y[:, None])
    start = Start.of(errors[0])
    later, added = start.resolve(errors[0, 1:], slice(-1))
    added = np.append(0.0, added)
    unknown = [len(system.diffuse), *(ways.shape[1] for ways in start.unknown), 0]
    added[np.flatnonzero(np.diff(unknown))] = added[np.isnan(y)] = np.nan
    return np.append(errors[0, 0, 0, 0], later) / np.sqrt(1 + added), log_variances[0] + np.log1p(added)
