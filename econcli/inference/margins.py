"""Responses of an index model, such as a probability or a mean: their values, slopes and changes, with the gradients
that the delta method needs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.inference.covariance import Covariance
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.expression import Jet, Partials, differentiate
from econcli.numerics.indexes import Indexes
from econcli.spec.parser import parse_expression
from econcli.spec.tree import Expr, Parameter

Response = Callable[[Sequence[Any], int], Jet]
"""From the indexes and an order, the response with its derivatives in them up to that order."""


def typed_response(text: str, *indexes: str) -> Response:
    """In the expression language: `typed_response("normcdf({xb})", "xb")`. It names every index, in order."""
    expr = parse_expression(text, parameters=True)

    def response(values: Sequence[Any], order: int) -> Jet:
        variables: dict[Expr, Any] = dict(zip(map(Parameter, indexes), values, strict=True))
        return differentiate(expr, variables, order=order)

    return response


class Responses(NamedTuple):
    """A fitted model's responses. Sums come as a row for each response: the value, then its gradient."""

    functions: Mapping[str, Response]
    indexes: Indexes
    coefficients: Vector

    def predict(self, name: str, x: Matrix, offset: Vector | None, covariance: Covariance) -> tuple[Vector, Vector]:
        """One response in each row of a design, and its standard error."""
        jet = self.functions[name](self.indexes.at(x, self.coefficients, offset), 1)
        errors = covariance.transformed(self.indexes.jacobian(x, self.coefficients, jet.first)).errors
        return jet.values(len(x)), errors

    def levels(self, x: Matrix, offset: Vector | None, weights: Vector) -> Matrix:
        """The weighted sums of the responses."""
        values = self.indexes.at(x, self.coefficients, offset)
        jets = (function(values, 1) for function in self.functions.values())
        return np.array([[weights @ jet.values(len(x)), *self._gradient(x, jet.first, weights)] for jet in jets])

    def slopes(self, x: Matrix, offset: Vector | None, weights: Vector) -> Callable[[Matrix], Matrix]:
        """From the derivative of x in some variable, the weighted sums of the responses' derivatives in it."""
        values = self.indexes.at(x, self.coefficients, offset)
        jets = [function(values, 2) for function in self.functions.values()]

        def slope(jet: Jet, change: Matrix, moves: Mapping[int, Vector]) -> Vector:
            direct = {i: first for i, first in jet.first.items() if i in moves}
            through: Partials = {}
            for (i, j), second in jet.second.items():
                for moved, other in {(i, j), (j, i)}:
                    if moved in moves:
                        through[other] = through.get(other, 0.0) + second * moves[moved]
            effect = sum(weights @ (first * moves[i]) for i, first in direct.items())
            return np.append(effect, self._gradient(change, direct, weights) + self._gradient(x, through, weights))

        def along(change: Matrix) -> Matrix:
            moves = dict(enumerate(self.indexes.linear(change, self.coefficients)))
            return np.array([slope(jet, change, moves) for jet in jets])

        return along

    def _gradient(self, x: Matrix, first: Partials, weights: Vector) -> Vector:
        return self.indexes.gradient(x, self.coefficients, first, weights)
