"""The variables that underlie a layout, and its columns as functions of them.

A variable is a column of the file or of `--let`, a lag, a comparison or a factor. Its values, and a dummy for each
level of a factor, make up the raw matrix from which the design can be rebuilt with any of them changed.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from econcli.data.layout import Column, Layout, Part
from econcli.data.observations import Observations
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.expression import Jet, differentiate
from econcli.spec.terms import Variable
from econcli.spec.tree import CONDITIONS, SHIFTS, Expr, Name

Setting = Mapping[int, float]
"""Values for some columns of the raw matrix."""
UNSET: Setting = {}


class Effect(NamedTuple):
    """A derivative in a raw column or, if `after` is not empty, a change from one setting to another."""

    term: str
    column: int
    before: Setting = UNSET
    after: Setting = UNSET


class Underlying(NamedTuple):
    layout: Layout
    raw: Layout
    positions: dict[tuple[Expr, str | None], int]
    """In the raw matrix, of each variable or of each level of one."""
    effects: list[Effect]

    @classmethod
    def of(cls, layout: Layout, sample: Observations, columns: Collection[str]) -> Underlying:
        """`columns` are the names in the data, which say whether `pi` is one."""
        parts: dict[tuple[Expr, str | None], Part] = {}
        used = dict.fromkeys(part.variable for column in layout.columns for part in column.parts)
        whole = {variable.expr: variable.name for variable in used}
        for variable in used:
            for label in layout.levels.get(variable, ()):
                parts.setdefault((variable.expr, label), Part(variable, label))
            for leaf in () if variable in layout.levels else _leaves(variable.expr, columns):
                name = leaf.name if isinstance(leaf, Name) else whole.get(leaf, "".join(leaf.text.split()))
                parts.setdefault((leaf, None), Part(Variable(leaf, name)))
        positions = {key: position for position, key in enumerate(parts)}
        estimated = {(part.variable.expr, part.level) for column in layout.columns for part in column.parts}
        effects = []
        for position, ((expr, level), part) in enumerate(parts.items()):
            if level is not None:
                dummies = [i for (other, own), i in positions.items() if other == expr and own is not None]
                if position != dummies[0] and (expr, level) in estimated:
                    before, after = ({i: float(i == chosen) for i in dummies} for chosen in (dummies[0], position))
                    effects.append(Effect(part.name, position, before, after))
            elif sample.is_boolean(expr):
                effects.append(Effect(part.name, position, {position: 0.0}, {position: 1.0}))
            else:
                effects.append(Effect(part.name, position))
        raw = Layout(tuple(Column(part.name, (part,)) for part in parts.values()), layout.levels)
        return cls(layout, raw, positions, effects)

    def design(self, raw: Matrix, setting: Setting = UNSET) -> Matrix:
        """The layout's columns, with some variables set alike in every row."""
        jets = self._parts(raw, setting, None)
        design = np.empty((len(raw), len(self.layout.columns)), order="F")
        for values, column in zip(design.T, self.layout.columns, strict=True):
            values[:] = math.prod(jets[part].value for part in column.parts)
        return design

    def derivative(self, raw: Matrix, position: int) -> Matrix:
        """Of the layout's columns in one column of the raw matrix."""
        jets = self._parts(raw, UNSET, position)
        derivative = np.zeros((len(raw), len(self.layout.columns)), order="F")
        for values, column in zip(derivative.T, self.layout.columns, strict=True):
            for part in column.parts:
                if jets[part].first:
                    values += jets[part].first[0] * math.prod(
                        jets[other].value for other in column.parts if other != part
                    )
        return derivative

    def _parts(self, raw: Matrix, setting: Setting, moving: int | None) -> dict[Part, Jet]:
        def column(expr: Expr, level: str | None = None) -> Vector | float | None:
            position = self.positions.get((expr, level))
            return None if position is None else setting.get(position, raw[:, position])

        variables: dict[Expr, Any] = {expr: raw[:, i] for (expr, _), i in self.positions.items() if i == moving}
        return {
            part: differentiate(part.variable.expr, variables, column)
            if part.level is None
            else Jet(column(part.variable.expr, part.level), {}, {})
            for part in {part for own in self.layout.columns for part in own.parts}
        }


def _leaves(expr: Expr, columns: Collection[str]) -> Iterator[Expr]:
    if isinstance(expr, Name):
        if expr.name != "pi" or "pi" in columns:
            yield expr
    elif expr.calls(*CONDITIONS, *SHIFTS, "trend"):
        yield expr
    else:
        for arg in expr.args:
            yield from _leaves(arg, columns)
