"""Typed functions of the coefficients: their values and Jacobian, and linear ones as restrictions to estimate under."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import UsageError
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.expression import differentiate
from econcli.spec.tree import Call, Expr, Name, names_in


def linearize(exprs: Sequence[Expr], names: Sequence[str], values: Vector) -> tuple[Vector, Matrix]:
    """The expressions at these coefficients, and their Jacobian."""
    variables: dict[Expr, float] = {Name(name): value for name, value in zip(names, values, strict=True)}
    jets = [differentiate(expr, variables) for expr in exprs]
    for expr, jet in zip(exprs, jets, strict=True):
        if not jet.first:
            hint = "write it in the terms' names, in backticks where they are unusual"
            raise UsageError("no_coefficient", f"'{expr.text}' does not vary with any coefficient", hint, expr.place)
    return np.array([float(jet.value) for jet in jets]), np.vstack([jet.jacobian(1, len(names)) for jet in jets])


class Restrictions(NamedTuple):
    """matrix b = target, with independent rows. Its solutions are b = offset + basis t, for any t.

    The t are those coefficients that stay `free`, so a fixed coefficient has a row of exact zeros in `basis`.
    """

    matrix: Matrix
    target: Vector
    offset: Vector
    basis: Matrix
    free: list[int]

    def expand(self, free: Vector) -> Vector:
        return self.offset + self.basis @ free

    def gaps(self, values: Vector) -> Vector:
        return self.matrix @ values - self.target


def linear_restrictions(equations: Sequence[Expr], names: Sequence[str]) -> Restrictions:
    """From expressions that are to be zero. One that the others imply is dropped."""
    for equation in equations:
        if not _is_linear(equation, set(names)):
            hint = "--restrict takes equations such as 'a + 2*b = 1'; --test takes nonlinear ones too"
            raise UsageError("nonlinear_restriction", "this restriction is not linear", hint, equation.place)
    constants, matrix = linearize(equations, names, np.zeros(len(names)))
    reduced: dict[int, Vector] = {}  # Gauss-Jordan: each restriction is solved for one coefficient
    kept = []
    for position, written in enumerate(np.column_stack([matrix, -constants])):
        row, size = written, np.abs(written)
        for pivot, earlier in reduced.items():
            row, size = row - row[pivot] * earlier, size + np.abs(row[pivot] * earlier)
        row = np.where(np.abs(row) <= 1e-12 * size, 0.0, row)
        if not np.isfinite(written).all() or (row[-1] and not row[:-1].any()):
            message = "no coefficients can meet these restrictions"
            raise UsageError("impossible_restriction", message, "remove or correct this one", equations[position].place)
        if row[:-1].any():
            pivot = int(np.argmax(np.abs(row[:-1])))
            row = row / row[pivot]
            reduced = {column: _cancelled(earlier, row, pivot) for column, earlier in reduced.items()} | {pivot: row}
            kept.append(position)
    if not kept:
        raise UsageError("empty_restriction", "the restrictions hold for any coefficients", "correct or remove them")
    free = [column for column in range(len(names)) if column not in reduced]
    offset, basis = np.zeros(len(names)), np.eye(len(names))[:, free]
    for pivot, row in reduced.items():
        offset[pivot], basis[pivot] = row[-1], -row[free]
    return Restrictions(matrix[kept], -constants[kept], offset, basis, free)


def _cancelled(row: Vector, other: Vector, pivot: int) -> Vector:
    left = row - row[pivot] * other
    return np.where(np.abs(left) <= 1e-14 * np.abs(row), 0.0, left)


def _is_linear(expr: Expr, names: set[str]) -> bool:
    if not isinstance(expr, Call):
        return True
    varying = [any(node.name in names for node in names_in(arg)) for arg in expr.args]
    if not any(varying):
        return True
    allowed = expr.calls("+", "-", "neg") or (expr.calls("*") and not all(varying))
    return (allowed or (expr.calls("/") and not varying[1])) and all(_is_linear(arg, names) for arg in expr.args)
