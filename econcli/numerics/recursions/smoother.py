"""Filtered and smoothed states, from a run of the Kalman filter at one parameter point."""

from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.recursions.kalman import Start, System, run_filter


class States(NamedTuple):
    """A row for each period and a column for each state. A filtered state is NaN while it is diffuse."""

    filtered: Matrix
    filtered_se: Matrix
    smoothed: Matrix
    smoothed_se: Matrix


def smooth(system: System, y: Matrix) -> States:
    errors, _, means, covariances = (array[0] for array in run_filter(system, y, keep=len(y)))
    start, design = Start.of(errors), _whitened_design(system, y, covariances)
    pulls, information = design.mT @ errors, design.mT @ design

    def given(pulls: Array, information: Array, periods: slice) -> tuple[Array, Matrix, Matrix]:
        columns = means + covariances @ pulls
        centres, added = start.resolve(columns, periods)
        variances = covariances.diagonal(axis1=1, axis2=2) - (covariances @ information * covariances).sum(axis=2)
        return columns[:, :, 1:], centres, np.sqrt(np.maximum(variances + added, 0))

    loadings, filtered, filtered_se = given(pulls, information, slice(None))
    for t, ways in enumerate(start.unknown):
        # Against all that d has moved the state by, a leak from rounding is tiny.
        reach = np.linalg.norm(loadings[t] @ start.back, axis=1) + np.sqrt(np.abs(covariances[t].diagonal()))
        diffuse = np.linalg.norm(loadings[t] @ ways, axis=1) > 1e-7 * reach
        filtered[t, diffuse] = filtered_se[t, diffuse] = np.nan

    carry = system.transition[0] - system.transition[0] @ covariances @ information
    for t in reversed(range(len(y) - 1)):
        pulls[t] += carry[t].T @ pulls[t + 1]
        information[t] += carry[t].T @ information[t + 1] @ carry[t]
    return States(filtered, filtered_se, *given(pulls, information, slice(-1, None))[1:])


def _whitened_design(system: System, y: Matrix, covariances: Array) -> Array:
    """By period, the design's rows as they stand to the filter's errors; zero for a missing value."""
    seen = ~np.isnan(y)
    design = system.design[0, : len(y)] * seen[:, :, None]
    noise = np.where(seen[:, :, None] & seen[:, None], system.obs_cov[0], np.eye(y.shape[1]))
    return np.asarray(np.linalg.solve(np.linalg.cholesky(design @ covariances @ design.mT + noise), design))
