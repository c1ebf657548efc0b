"""A log-likelihood that the user typed."""

from functools import reduce

import numpy as np

from econcli.inference.scores import Scores
from econcli.models.likelihood.shared.base import Fit, Likelihood, with_mean_weight_one
from econcli.models.likelihood.shared.runaway import running
from econcli.models.likelihood.shared.search import runs_away
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Rows, add
from econcli.numerics.optimize.newton import Local
from econcli.numerics.typed import Typed

MAX_SECOND_CELLS = 1 << 23
"""Every row has a second derivative for each pair of parameters, so many parameters call for few rows at a time."""


class TypedLikelihood(Likelihood):
    def __init__(self, typed: Typed, rows: Rows, n: float, start: Vector) -> None:
        """`typed` holds one expression, a row's log-likelihood."""
        self.typed, self.rows, self.n, self._start = typed, with_mean_weight_one(rows, n), n, start
        self.names, self.basis = typed.names, np.eye(len(start))

    def start(self) -> Vector:
        return self._start

    def local(self, point: Vector) -> Local:
        def local(block: Block) -> Local:
            (jet,), size = self.typed.jets(block, point, 2), len(block.y)
            weights = block.row_weights
            gradient = weights @ jet.jacobian(size, len(point))
            return Local(block.total(jet.values(size)), gradient, jet.hessian(weights, len(point)))

        def in_slices(block: Block) -> Local:
            height = max(1, MAX_SECOND_CELLS // len(point) ** 2)
            return reduce(add, (local(block.take(slice(at, at + height))) for at in range(0, len(block.y), height)))

        return self.rows.sum(in_slices)

    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        def scores(block: Block) -> Matrix:
            return block.weighted(self.typed.jets(block, point, 1)[0].jacobian(len(block.y), len(point)))

        return self.rows, scores

    def check(self, fit: Fit) -> None:
        if names := running(fit):
            raise runs_away(names)
