"""A state-space model whose matrices hold expressions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from econcli.models.timeseries.statespace.model import Model, state_sizes, variation
from econcli.numerics.arrays import Array, Codes, Mask, Matrix, Vector
from econcli.numerics.expression import differentiate
from econcli.numerics.recursions.kalman import System
from econcli.numerics.recursions.vector_process import are_stable, stationary_covariance
from econcli.spec.tree import Expr, Name, Parameter, data_parts, parameters_in

COVARIANCES = ("obs_cov", "state_cov", "initial_cov")
BY_PERIOD = ("design", "obs_intercept")
"""Those whose entries may use columns of the data."""


class Entries(NamedTuple):
    """A vector or a matrix of expressions, row by row."""

    shape: tuple[int, ...]
    exprs: Sequence[Expr]


@dataclass(frozen=True)
class Matrices:
    states: Sequence[str]
    diffuse: Sequence[int]
    entries: Mapping[str, Entries]
    """By the fields of `System`. The initial mean and covariance may be absent, or be over all states or the proper."""
    start: Mapping[str, float]

    @cached_property
    def parameters(self) -> list[str]:
        """In the order of `start`, then as they first appear."""
        found = parameters_in(*(expr for entries in self.entries.values() for expr in entries.exprs))
        return list(dict.fromkeys([*self.start, *found]))

    @property
    def proper(self) -> Codes:
        """The states that are not diffuse."""
        return np.array([state for state in range(len(self.states)) if state not in self.diffuse], dtype=np.intp)

    def data_used(self, series: int | None = None) -> list[Expr]:
        """The largest parts that hold columns and no parameter, in one series' equation or in all."""
        exprs = [
            expr
            for shape, cells in (self.entries[key] for key in BY_PERIOD)
            for position, expr in enumerate(cells)
            if series in (None, position * shape[0] // len(cells))
        ]
        return list(dict.fromkeys(part for expr in exprs for part, _ in data_parts(expr) if uses_data(part)))

    def model(self, y: Matrix, data: Mapping[Expr, Vector], given: Mapping[str, float]) -> Model:
        """`data` holds the values of `data_used`, and `given` start values that override the file's."""
        sizes, start = variation(y), {**self.start, **given}
        variances = np.array([Parameter(name) in self._diagonals() for name in self.parameters], dtype=bool)
        point = np.array([start.get(name, 0.0) for name in self.parameters])
        # A variance cannot climb from zero, where its square root has no slope.
        point[variances & (point == 0)] = sizes.mean() ** 2 / 4
        return Model(
            self.states,
            self.parameters,
            lambda points: self.system(points, data.get, sizes),
            point[None],
            variances,
            np.sqrt(np.abs(point)) / 100,
        )

    def _diagonals(self) -> set[Expr]:
        squares = (self.entries[key] for key in COVARIANCES if key in self.entries)
        return {expr for shape, exprs in squares for expr in exprs[:: shape[0] + 1]}

    def values(self, points: Matrix, data: Callable[[Expr], Vector | None]) -> dict[str, Array]:
        variables: dict[Expr, Array] = {Parameter(name): points[:, [i]] for i, name in enumerate(self.parameters)}
        arrays = {}
        for key, (shape, exprs) in self.entries.items():
            cells = (np.atleast_2d(differentiate(expr, variables, data, order=0).value) for expr in exprs)
            stacked = np.stack(np.broadcast_arrays(*cells), axis=-1).astype(float)
            stacked = stacked.reshape(*stacked.shape[:2], *shape)
            arrays[key] = stacked if key in BY_PERIOD else np.broadcast_to(stacked[:, 0], (len(points), *shape))
        return arrays

    def system(self, points: Matrix, data: Callable[[Expr], Vector | None], sizes: Vector) -> System:
        arrays, size = self.values(points, data), len(self.states)
        usable = np.logical_and.reduce([is_covariance(arrays[key]) for key in COVARIANCES if key in arrays])
        proper = self.proper
        block = (slice(None), proper[:, None], proper)
        mean, covariance = np.zeros((len(points), size)), np.zeros((len(points), size, size))
        if "initial_cov" in arrays:
            given_mean, given_cov = arrays.pop("initial_mean"), arrays.pop("initial_cov")
            mean[:, proper] = given_mean[:, proper] if given_mean.shape[1] == size else given_mean
            covariance[block] = given_cov[block] if given_cov.shape[1] == size else given_cov
        elif len(proper):
            usable &= are_stable(arrays["transition"][block])
            transition = np.where(usable[:, None, None], arrays["transition"][block], 0.0)
            drift = arrays["state_intercept"][:, proper, None]
            mean[:, proper] = np.linalg.solve(np.eye(len(proper)) - transition, drift)[:, :, 0]
            covariance[block] = stationary_covariance(transition, arrays["state_cov"][block])
        covariance[:, self.diffuse, self.diffuse] = state_sizes(arrays["design"], sizes)[:, self.diffuse] ** 2
        covariance[~usable] = np.nan
        return System(**arrays, initial_mean=mean, initial_cov=covariance, diffuse=self.diffuse)


def uses_data(expr: Expr) -> bool:
    return any(node.calls("trend") or (isinstance(node, Name) and node.name != "pi") for node in expr.walk())


def is_covariance(matrices: Array) -> Mask:
    """Which of the stacked matrices are symmetric and positive semidefinite."""
    variances = matrices.diagonal(axis1=1, axis2=2)
    deviations = np.sqrt(np.where(variances > 0, variances, 1e-150))
    scaled = np.nan_to_num(matrices / deviations[:, :, None] / deviations[:, None], nan=2.0).clip(-2, 2)
    symmetric = np.abs(scaled - scaled.mT).max(axis=(1, 2)) < 1e-10
    return np.asarray(symmetric & (scaled.max(axis=(1, 2)) < 2) & (np.linalg.eigvalsh(scaled)[:, 0] > -1e-12))
