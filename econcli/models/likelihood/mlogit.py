"""The likelihood of choices among unordered alternatives. An observation is a case."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from econcli.inference.scores import Scores
from econcli.models.likelihood.choice import Choices, Menus, Nest, lambda_count
from econcli.models.likelihood.shared.base import with_mean_weight_one
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.search import runs_away
from econcli.models.likelihood.shared.separable import Separable
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.optimize.newton import Local

LEAST_LAMBDA = 1e-3
"""A search that fails with a lambda below this, or above its inverse, was following it to a limit."""


class Shape(NamedTuple):
    """How menus lie in a block, whose y is the number of the chosen alternative."""

    attributes: int
    own: int
    alternatives: int

    @staticmethod
    def packed(menus: Menus) -> Matrix:
        return np.vstack([menus.attributes.reshape(-1, menus.available.shape[1]), menus.own, menus.available]).T

    def menus(self, block: Block) -> Menus:
        columns, split = np.ascontiguousarray(block.x.T), self.attributes * self.alternatives
        attributes = columns[:split].reshape(self.attributes, self.alternatives, len(block.y))
        return Menus(attributes, columns[split : split + self.own], columns[split + self.own :] > 0)

    def contrasts(self, rows: Rows, columns: Matrix) -> Rows:
        """The design of the chosen alternative less that of each other one, times `columns`."""

        def contrasts(block: Block) -> Block:
            menus, numbers = self.menus(block), np.arange(self.alternatives)[:, None]
            marks = (numbers == block.y).astype(float)
            others = menus.available & (marks == 0)
            x = np.hstack(
                [columns.T @ menus.combined(marks - (numbers == j))[:, some] for j, some in enumerate(others)]
            )
            return Block(np.ones(x.shape[1]), x.T)

        return rows.map(contrasts, columns.shape[1])


class MultinomialLogit(Separable):
    nests: Sequence[Nest] = ()

    def __init__(self, shape: Shape, rows: Rows, n: float, kept: Sequence[int], equation: Equation) -> None:
        """`kept` are the columns of the design that have coefficients, and `equation` is of their contrasts."""
        self.shape, self.n, self.names, self.kept, self.basis = shape, n, equation.names, kept, equation.whitener
        attributes, own = rows.sum(lambda block: _Factors.of(shape.menus(block))).whiteners(rows.size)

        def whitened(block: Block) -> Block:
            menus = shape.menus(block)
            menus = menus._replace(attributes=np.tensordot(attributes.T, menus.attributes, 1), own=own.T @ menus.own)
            return block._replace(x=shape.packed(menus))

        self.rows = with_mean_weight_one(rows.map(whitened), n).stored()
        inverse = np.zeros((shape.attributes + shape.alternatives * shape.own,) * 2)
        inverse[: shape.attributes, : shape.attributes] = np.linalg.inv(attributes)
        inverse[shape.attributes :, shape.attributes :] = np.kron(np.eye(shape.alternatives), np.linalg.inv(own))
        self._columns = inverse[:, list(kept)]
        self._to_parameters = self._columns @ self.basis
        self._start = np.zeros(len(kept))

    def nested(self, nests: Sequence[Nest], names: Sequence[str], plain: Vector) -> MultinomialLogit:
        """With nests, whose lambdas have these names. Its search starts from the point of the `plain` logit."""
        other, count, width = copy(self), lambda_count(nests), len(plain)
        other.nests, other.names, other.auxiliary = nests, [*self.names, *names], count
        other.basis = np.eye(width + count)
        other.basis[:width, :width] = self.basis
        other._to_parameters = np.zeros((count + len(self._columns), width + count))
        other._to_parameters[:count, width:], other._to_parameters[count:, :width] = np.eye(count), self._to_parameters
        other._start = np.append(plain, np.ones(count))
        return other

    def choices(self, block: Block, point: Vector) -> Choices:
        return Choices(self.shape.menus(block), self.nests, self._to_parameters @ point)

    def start(self) -> Vector:
        return self._start

    def local(self, point: Vector) -> Local:
        def local(block: Block) -> Local:
            choices, chosen = self.choices(block, point), block.y.astype(np.intp)
            weights = block.row_weights
            value = block.total(choices.logs[chosen, np.arange(len(chosen))])
            return Local(value, choices.scores(chosen) @ weights, choices.hessian(chosen, weights))

        if not (point[len(self.kept) :] > 0).all():
            return Local(np.nan, point, np.eye(len(point)))
        value, gradient, hessian = self.rows.sum(local)
        return Local(value, gradient @ self._to_parameters, self._to_parameters.T @ hessian @ self._to_parameters)

    def expected_hessian(self, point: Vector) -> Matrix:
        """Without nests, the Hessian does not depend on what was chosen."""
        return self.local(point).hessian

    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        def scores(block: Block) -> Matrix:
            return block.weighted(self.choices(block, point).scores(block.y.astype(np.intp)).T @ self._to_parameters)

        return self.rows, scores

    def contrasts(self) -> tuple[Rows, list[str]]:
        return self.shape.contrasts(self.rows, self._columns), list(self.names[: len(self.kept)])

    def explain(self, point: Vector) -> None:
        super().explain(point)
        lambdas = zip(self.names[len(self.kept) :], point[len(self.kept) :], strict=True)
        if extreme := [name for name, value in lambdas if not LEAST_LAMBDA < value < 1 / LEAST_LAMBDA]:
            raise runs_away(extreme)


class _Factors:
    """Triangular factors of the attributes and of the cases' own variables, which merge over blocks."""

    def __init__(self, parts: Sequence[Matrix]) -> None:
        self.parts = [np.linalg.qr(part, mode="r") if part.size else part[:0] for part in parts]

    @classmethod
    def of(cls, menus: Menus) -> _Factors:
        return cls([menus.attributes.reshape(len(menus.attributes), menus.available.size).T, menus.own.T])

    def __add__(self, other: _Factors) -> _Factors:
        return _Factors([np.vstack(pair) for pair in zip(self.parts, other.parts, strict=True)])

    def whiteners(self, size: int) -> list[Matrix]:
        """A ridge keeps them invertible where columns are collinear; such columns have no coefficient."""
        ridges = (np.diag(np.where((norms := np.linalg.norm(r, axis=0)) > 0, 1e-8 * norms, 1.0)) for r in self.parts)
        factors = _Factors([np.vstack(pair) for pair in zip(self.parts, ridges, strict=True)]).parts
        return [np.asarray(np.linalg.inv(r)) * np.sqrt(size) for r in factors]
