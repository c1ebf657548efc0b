"""What the fit needs of a state-space model, and the ready models."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.recursions.kalman import System

SHARES = (1.0, 0.2, 0.02)
"""The sizes of the states' shocks at the starts, beside the data's own variation."""


class Model(NamedTuple):
    states: Sequence[str]
    parameters: Sequence[str]
    system: Callable[[Matrix], System]
    """At points given as rows. One that has no likelihood gets NaN as its initial covariance."""
    starts: Matrix
    variances: Mask
    """Which parameters are variances, and so bounded by zero."""
    smallest: Vector
    """For each variance, roughly the least standard deviation that the data could tell from zero."""
    origin: float = 0.0
    """Taken out of the first state and put in `obs_intercept`, so that a high level costs no digits."""


def variation(y: Matrix) -> Vector:
    """How much each series moves from one value to the next."""
    sizes = np.ones(y.shape[1])
    for i, column in enumerate(y.T):
        values = column[~np.isnan(column)]
        level = float(np.abs(values).max(initial=0))
        changes = float(np.diff(values).std()) if len(values) > 1 else 0.0
        sizes[i] = changes if changes > 1e-12 * level else level or 1.0
    return sizes


def state_sizes(design: Array, sizes: Vector) -> Matrix:
    """By point, the move in each state that would match the series' own, which are `sizes`."""
    weights = (np.sqrt(np.mean(design**2, axis=1)) / sizes[:, None]).max(axis=1)
    return np.asarray(1 / np.where(weights > 0, weights, 1 / sizes.mean()))


def ready_model(states: Sequence[str], moving: int, design: Matrix, y: Matrix, slope: bool) -> Model:
    """All states are diffuse, and the first `moving` ones take random steps. `design` has a row for each period.

    With `slope`, the second state is added to the first in each period.
    """
    size, n = len(states), len(y)
    loadings = design[None, :1, None] if (design == design[0]).all() else design[None, :, None]
    noise = variation(y)
    sizes = state_sizes(loadings, noise)[0]
    transition = np.eye(size)
    transition[0, 1:2] = slope
    origin = float(y[0, 0]) if (design[:, 0] == 1).all() else 0.0

    def system(points: Matrix) -> System:
        shocks = np.pad(points[:, 1:], ((0, 0), (0, size - moving)))[:, None] * np.eye(size)
        zeros, initial = np.zeros((1, size)), np.diag(sizes**2)[None]
        observation = (loadings, np.full((1, 1, 1), origin), points[:, :1, None])
        return System(*observation, transition[None], zeros, shocks, zeros, initial, list(range(size)))

    deviations = np.append(noise, sizes[:moving] / np.sqrt(moving))
    smallest = deviations * np.append(0.1, np.full(moving, 1 / n))
    smallest[2:3] /= n if slope else 1
    return Model(
        states,
        ["var_noise", *(f"var_{state}" for state in states[:moving])],
        system,
        (deviations * _start_shares(moving)) ** 2 / 2,
        np.ones(moving + 1, dtype=bool),
        smallest,
        origin,
    )


def _start_shares(moving: int) -> Matrix:
    """The noise beside shocks of several sizes; hardly any noise; and each state's shock far above the others."""
    alike = [np.append(1.0, np.full(moving, share)) for share in SHARES]
    alone = [np.append(1.0, np.maximum(share * row, 1e-3)) for share in SHARES[:2] for row in np.eye(moving)[:8]]
    return np.array([*alike, np.append(0.1, np.ones(moving)), *(alone if moving > 1 else [])])
