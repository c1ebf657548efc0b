"""Expressions with {parameters}, evaluated on blocks whose first columns hold their data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import Block
from econcli.numerics.expression import Jet, differentiate
from econcli.spec.tree import Expr, Parameter, data_parts, parameters_in


class Typed(NamedTuple):
    exprs: Sequence[Expr]
    names: Sequence[str]
    """The parameters, in order of first appearance."""
    parts: Sequence[Expr]
    """What the first columns of x must be."""

    @classmethod
    def of(cls, exprs: Sequence[Expr]) -> Typed:
        parts = dict.fromkeys(part for expr in exprs for part, _ in data_parts(expr))
        return cls(exprs, parameters_in(*exprs), list(parts))

    def jets(self, block: Block, values: Vector, order: int) -> list[Jet]:
        parameters: dict[Expr, float] = {Parameter(name): value for name, value in zip(self.names, values, strict=True)}
        columns = dict(zip(self.parts, block.x.T, strict=False))
        return [differentiate(expr, parameters, columns.get, order) for expr in self.exprs]

    def linear(self, block: Block) -> list[int]:
        """A set of parameters with no second derivative among them."""
        jets = self.jets(block.take(slice(0, 1)), np.ones(len(self.names)), 2)
        curved = {pair for jet in jets for pair in jet.second}
        kinks = (node for expr in self.exprs for node in expr.walk() if node.calls("min", "max", "ifelse"))
        kinked = parameters_in(*(node.args[0] if node.calls("ifelse") else node for node in kinks))
        found: list[int] = []
        for i, name in enumerate(self.names):
            if name not in kinked and not any((j, i) in curved for j in (*found, i)):
                found.append(i)
        return found
