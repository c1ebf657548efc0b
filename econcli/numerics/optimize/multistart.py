"""Quasi-Newton climbs from many starts at once, for likelihoods with several peaks.

The starts share each call of the likelihood, along an array axis. The climbs only find the peaks: `newton.maximize`
then settles on one and verifies it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.optimize.differences import Values

NUDGE = 1e-7
STRIDE = 0.5
"""The most that a coordinate moves in a step."""
ENOUGH = 1e-9
"""A climb ends when it expects to gain less than this."""
SAME_PLACE = 0.02
PATIENCE = 15
"""A climb is given up if it would not catch the leader in `PACE` times these steps, at its pace over the last ones."""
PACE = 10


class Peaks(NamedTuple):
    """The highest first."""

    points: Matrix
    values: Vector
    spreads: Array
    """Estimates of minus the inverse Hessian."""
    settled: Mask
    """False where the limit on steps ended the climb."""


def spread_out(count: int, dimensions: int) -> Matrix:
    """Fixed points that fill the cube from -1 to 1 evenly: the additive recurrence on the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return np.asarray(2 * ((0.5 + np.outer(np.arange(count), ratio ** -np.arange(1.0, dimensions + 1))) % 1) - 1)


def climb_all(values: Values, starts: Matrix, spread: Array, limit: int, fold: Callable[[Matrix], Matrix]) -> Peaks:
    """BFGS from each row of `starts`, whose coordinates should be of order 1.

    `spread` guesses at minus the inverse Hessian. `fold` gives the same image to points that are the same model.
    """
    count, size = starts.shape
    points, spreads = starts.copy(), np.broadcast_to(spread, (count, size, size)).copy()
    heights, gradients = _with_gradients(values, points)
    active, distinct = np.isfinite(heights) & (size > 0), np.isfinite(heights)
    lengths, earlier = np.ones(count), heights.copy()
    for step in range(1, limit + 1):
        directions = (spreads @ gradients[:, :, None])[:, :, 0]
        gains = (directions * gradients).sum(axis=1)
        active &= (gains > ENOUGH) & (lengths > 1e-4)
        if not len(live := np.flatnonzero(active)):
            break
        shares = lengths[live] * np.minimum(1, STRIDE / np.abs(directions[live]).max(axis=1))
        moves = shares[:, None] * directions[live]
        reached, slopes = _with_gradients(values, points[live] + moves)
        better = reached > heights[live] + 1e-4 * shares * gains[live]
        lengths[live] = np.where(better, np.minimum(1, 4 * lengths[live]), lengths[live] / 4)
        moved = live[better]
        spreads[moved] = _updated(spreads[moved], moves[better], gradients[moved] - slopes[better])
        points[moved] += moves[better]
        heights[moved], gradients[moved] = reached[better], slopes[better]
        if step % 3 == 0:
            distinct &= ~_repeats(fold(points), heights)
            active &= distinct
        if step % PATIENCE == 0:
            active &= heights + PACE * (heights - earlier) + 1 >= heights.max()
            active &= heights - earlier > 100 * ENOUGH
            earlier = heights.copy()
    order = np.flatnonzero(distinct & ~_repeats(fold(points), heights))
    order = order[np.argsort(-heights[order], kind="stable")]
    return Peaks(points[order], heights[order], spreads[order], ~active[order])


def _with_gradients(values: Values, points: Matrix) -> tuple[Vector, Matrix]:
    count, size = points.shape
    nudged = points[:, None, :] + NUDGE * np.eye(size + 1, size, -1)
    found = values(nudged.reshape(count * (size + 1), size)).reshape(count, size + 1)
    found[~np.isfinite(found).all(axis=1)] = np.nan
    gradients = np.nan_to_num((found[:, 1:] - found[:, :1]) / NUDGE)
    return np.where(np.isnan(found[:, 0]), -np.inf, found[:, 0]), gradients


def _updated(spreads: Array, moves: Matrix, falls: Matrix) -> Array:
    """The BFGS update. Where the surface curves upwards, the next step is made longer instead."""
    bends = (moves * falls).sum(axis=1)[:, None, None]
    concave = bends > 1e-8 * (np.linalg.norm(moves, axis=1) * np.linalg.norm(falls, axis=1))[:, None, None]
    weights = np.divide(1, bends, out=np.zeros_like(bends), where=concave)
    turn = np.eye(moves.shape[1]) - weights * moves[:, :, None] * falls[:, None, :]
    return np.asarray(
        turn @ spreads @ turn.mT + np.where(concave, weights * moves[:, :, None] * moves[:, None], spreads)
    )


def _repeats(points: Matrix, heights: Vector) -> Mask:
    """The points that lie next to a higher one."""
    near = np.abs(points[:, None] - points).max(axis=2, initial=0) < SAME_PLACE
    ranks = np.argsort(np.argsort(-heights, kind="stable"))
    return np.asarray((near & (ranks[:, None] > ranks)).any(axis=1))
