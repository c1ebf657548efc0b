"""Ordered probit and logit: P(y <= level j) = F(cut_j - x b)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from econcli.errors import DataError
from econcli.inference.margins import Response, typed_response
from econcli.inference.scores import Scores
from econcli.models.likelihood.binary import Link
from econcli.models.likelihood.shared.base import with_mean_weight_one
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.separable import Separable
from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.groups import Groups
from econcli.numerics.optimize.newton import Local
from econcli.spec.terms import INTERCEPT, own_names


class _Interval(NamedTuple):
    """log(F(high) - F(low)) in each row, with its derivatives in the two limits."""

    value: Vector
    high: Vector
    low: Vector
    high_high: Vector
    low_low: Vector


class Ordered(Separable):
    def __init__(self, link: Link, equation: Equation, rows: Rows, levels: int, n: float) -> None:
        """The first column of `equation` and `rows` is the intercept, and y counts the levels from zero."""
        terms, width = equation.names[1:], len(equation.names) - 1
        cuts = [f"cut{j}" for j in range(1, levels)]
        self.link, self.levels, self.width, self.n, self.auxiliary = link, levels, width, n, len(cuts)
        self.names = [*terms, *own_names(cuts, terms)]
        # The columns are centred, or the cuts would be all but collinear with a term such as the year.
        means, whitener = equation.r[0, 1:] / equation.r[0, 0], equation.whitener[1:, 1:]
        self.basis = np.eye(len(self.names))
        self.basis[:width, :width], self.basis[width:, :width] = whitener, means @ whitener
        whitened = rows.map(lambda block: block._replace(x=(whitener.T @ (block.x[:, 1:] - means).T).T), width)
        self.rows = with_mean_weight_one(whitened, n).stored()

    def totals(self) -> Vector:
        """Each level's weight."""
        return self.rows.sum(lambda block: self._groups(block).sums(block.weights))

    def on(self, rows: Rows) -> Self:
        other = super().on(rows)
        if not other.totals().all():
            raise DataError("empty_level", "a level of the outcome has no row", "merge the rare levels")
        return other

    def start(self) -> Vector:
        below = np.cumsum(self.totals())
        return np.array([*np.zeros(self.width), *map(self.link.quantile, below[:-1] / below[-1])])

    def local(self, point: Vector) -> Local:
        if not (np.diff(point[self.width :]) > 0).all():
            return Local(np.nan, point, np.eye(len(point)))
        return self.rows.sum(lambda block: self._local(block, point))

    def scores(self, point: Vector) -> tuple[Rows, Scores]:
        def scores(block: Block) -> Matrix:
            own, codes = self._interval(block, point), self._groups(block).codes
            cuts = self._at_cuts(codes + 1, own.high) + self._at_cuts(codes, own.low)
            return block.weighted(np.hstack([-(own.high + own.low)[:, None] * block.x, cuts]))

        return self.rows, scores

    def contrasts(self) -> tuple[Rows, list[str]]:
        """A row wants the cut above it to rise away from its index, and the cut below it to fall."""
        to_terms = np.linalg.inv(self.basis[: self.width, : self.width])

        def contrasts(block: Block) -> Block:
            codes, x = self._groups(block).codes, block.x @ to_terms
            above = np.hstack([-x, self._at_cuts(codes + 1, 1.0)])[codes < self.levels - 1]
            both = np.vstack([above, np.hstack([x, self._at_cuts(codes, -1.0)])[codes > 0]])
            return Block(np.ones(len(both)), both)

        return self.rows.map(contrasts, len(self.names)), [*self.names[: self.width], *[INTERCEPT] * self.auxiliary]

    def _groups(self, block: Block) -> Groups:
        return Groups(block.y.astype(np.intp), self.levels)

    def _at_cuts(self, numbers: Codes, values: Vector | float) -> Matrix:
        """A column for each cut, with each row's value under the cut of that number, if there is one."""
        matrix = np.zeros((len(numbers), self.levels + 1))
        matrix[np.arange(len(numbers)), numbers] = values
        return matrix[:, 1:-1]

    def _interval(self, block: Block, point: Vector) -> _Interval:
        codes, index = self._groups(block).codes, block.x @ point[: self.width]
        cuts = np.array([-np.inf, *point[self.width :], np.inf])
        high, low = cuts[codes + 1] - index, cuts[codes] - index
        # F is symmetric, so each interval is mirrored into the lower tail, where the difference does not cancel.
        mirrored = high + low > 0
        near, far = np.where(mirrored, -low, high), np.where(mirrored, -high, low)
        bounded = np.flatnonzero(np.isfinite(far))
        top, bottom = self.link.loglik(1, near), self.link.loglik(1, far[bounded])
        gap = bottom.value - top.value[bounded]
        odds = 1 / np.expm1(-gap)
        slope, bend = np.zeros((2, len(near)))
        slope[bounded] = -odds * bottom.first
        bend[bounded] = -odds * (bottom.second + (1 + odds) * bottom.first**2)
        top.value[bounded] += np.log(-np.expm1(gap))
        top.second[bounded] = (1 + odds) * (top.second[bounded] - odds * top.first[bounded] ** 2)
        top.first[bounded] *= 1 + odds
        first = np.where(mirrored, -slope, top.first), np.where(mirrored, -top.first, slope)
        return _Interval(top.value, *first, np.where(mirrored, bend, top.second), np.where(mirrored, top.second, bend))

    def _local(self, block: Block, point: Vector) -> Local:
        own, groups, x = self._interval(block, point), self._groups(block), block.x
        high, low, high_high, low_low, mixed = map(block.weighted, (*own[1:], -own.high * own.low))

        def by_cut(above: Matrix, below: Matrix) -> Matrix:
            return np.asarray(groups.sums(above)[:-1] + groups.sums(below)[1:])

        upper, lower = x * (high_high + mixed)[:, None], x * (low_low + mixed)[:, None]
        across, neighbours = -by_cut(upper, lower), groups.sums(mixed)[1:-1]
        cuts = np.diag(by_cut(high_high, low_low)) + np.diag(neighbours, 1) + np.diag(neighbours, -1)
        hessian = np.block([[x.T @ (upper + lower), across.T], [across, cuts]])
        return Local(block.total(own.value), np.append(-(high + low) @ x, by_cut(high, low)), hessian)


def level_probabilities(link: Link, levels: Sequence[str]) -> dict[str, Response]:
    """Each level's probability, in the indexes x b and the cuts."""
    cuts = [f"c{j}" for j in range(1, len(levels))]
    below = [link.formula % f"{{{cut}}} - {{xb}}" for cut in cuts]
    texts = [below[0], *(f"{high} - {low}" for low, high in pairwise(below))]
    texts.append(link.formula % f"{{xb}} - {{{cuts[-1]}}}")
    return {level: typed_response(text, "xb", *cuts) for level, text in zip(levels, texts, strict=True)}
