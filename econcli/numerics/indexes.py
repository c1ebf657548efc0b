"""Linear indexes and auxiliary parameters, and the chain rule from them to the coefficients.

An index model sees a row only through a few numbers: x b for each equation, then each auxiliary parameter. Whatever it
computes from them, a log-likelihood or a response, is a `Jet` whose variables are those numbers in that order.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import inner
from econcli.numerics.expression import Jet, Partials
from econcli.numerics.scales import Scale, unbounded

SMALL_PRODUCT = 750_000
"""Up to a million multiplications, OpenBLAS multiplies thin matrices in place, which is twice as fast."""


class Indexes(NamedTuple):
    """The columns of x, and the coefficients, run equation by equation. Auxiliary parameters follow the coefficients.

    An auxiliary parameter with a scale reaches the model on that scale, as log sigma or atanh rho.
    """

    widths: tuple[int, ...]
    scales: tuple[Scale | None, ...] = ()

    @property
    def spans(self) -> list[slice]:
        """The parameters behind each index."""
        ends = accumulate((*self.widths, *(1 for _ in self.scales)), initial=0)
        return [slice(start, end) for start, end in pairwise(ends)]

    def linear(self, x: Matrix, point: Vector) -> list[Vector]:
        return [x[:, span] @ point[span] for span in self.spans[: len(self.widths)]]

    def at(self, x: Matrix, point: Vector, offset: Vector | None = None) -> list[Any]:
        """A vector for each equation, then a number for each auxiliary parameter. The offset joins the first index."""
        linear = self.linear(x, point)
        if offset is not None:
            linear[0] += offset
        return [*linear, *(value for value, _, _ in self._auxiliary(point))]

    def jacobian(self, x: Matrix, point: Vector, first: Partials) -> Matrix:
        """Each row's derivatives in the parameters, from those in the indexes."""
        jacobian = np.zeros((len(x), len(point)), order="F")
        spans, columns = self.spans, self._columns(x, point)
        for i, slope in first.items():
            np.multiply(columns[i], np.reshape(slope, (-1, 1)), out=jacobian[:, spans[i]])
        return jacobian

    def gradient(self, x: Matrix, point: Vector, first: Partials, weights: Vector | None = None) -> Vector:
        """The weighted sum of the rows of `jacobian`."""
        gradient = np.zeros(len(point))
        spans, columns = self.spans, self._columns(x, point)
        for i, slope in first.items():
            gradient[spans[i]] = inner(columns[i], _weighted(slope, weights, len(x)))
        return gradient

    def hessian(self, x: Matrix, point: Vector, jet: Jet, weights: Vector | None = None) -> Matrix:
        """The weighted sum of the rows' second derivatives in the parameters."""
        hessian = np.zeros((len(point), len(point)))
        spans, columns = self.spans, self._columns(x, point)
        for (i, j), curvature in jet.second.items():
            part = _products(columns[i], columns[j], _weighted(curvature, weights, len(x)))
            hessian[spans[i], spans[j]], hessian[spans[j], spans[i]] = part, part.T
        for i, (_, _, bend) in enumerate(self._auxiliary(point), len(self.widths)):
            if bend and i in jet.first:
                hessian[spans[i], spans[i]] += bend * _weighted(jet.first[i], weights, len(x)).sum()
        return hessian

    def _auxiliary(self, point: Vector) -> list[tuple[float, float, float]]:
        return list(map(unbounded, point[sum(self.widths) :], self.scales))

    def _columns(self, x: Matrix, point: Vector) -> Sequence[Matrix]:
        """Each index's derivatives in its own parameters."""
        constants = (np.full((len(x), 1), slope) for _, slope, _ in self._auxiliary(point))
        return [*(x[:, span] for span in self.spans[: len(self.widths)]), *constants]


def _products(a: Matrix, b: Matrix, weights: Vector) -> Matrix:
    """a' diag(weights) b."""
    height = SMALL_PRODUCT // max(a.shape[1] * b.shape[1], 1)
    if not 256 <= height < len(a):
        return inner(a, b * weights[:, None])
    stretches = (slice(start, start + height) for start in range(0, len(a), height))
    return np.asarray(sum(inner(a[rows], b[rows] * weights[rows, None]) for rows in stretches))


def _weighted(values: Any, weights: Vector | None, height: int) -> Vector:
    return np.broadcast_to(values, height) if weights is None else weights * values
