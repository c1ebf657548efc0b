"""Nonlinear least squares. At its minimum the fit is a linear one whose regressors are the Jacobian."""

import numpy as np

from econcli.errors import DataError, counted
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.models.linear.typed import Typed
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Rows
from econcli.numerics.least_squares import Spread, factorize
from econcli.numerics.marquardt import Linearized, Squares, minimize_squares


def fit_curve(
    curve: Typed, rows: Rows, n: float, start: Vector, max_steps: int | None = None
) -> tuple[Regressions, LinearFit]:
    """The regressions are among the Jacobian, the fitted values and y."""
    k = len(start)
    if n <= k:
        message = f"{counted(n, 'row')} leave no degrees of freedom for {counted(k, 'parameter')}"
        raise DataError("too_few_rows", message, "use more rows or fewer parameters")
    values, local = minimize_squares(_squares(curve, rows, n), start, max_steps)

    def tangent(block: Block) -> Block:
        (jet,) = curve.jets(block, values, 1)
        columns = jet.jacobian(len(block.y), k + 1)
        columns[:, k] = jet.value
        return block._replace(x=columns)

    regressions = Regressions.of(rows.map(tangent, k + 1), n)
    root = np.linalg.inv(local.jacobian[:k])
    residual = regressions.outcome - regressions.columns([k])[:, 0]
    return regressions, LinearFit(values, root, residual, regressions.columns(range(k)) @ root, local.squares)


def _squares(curve: Typed, rows: Rows, n: float) -> Squares:
    k = len(curve.names)

    def linearize(values: Vector) -> Linearized | None:
        def tangent(block: Block) -> Block:
            (jet,) = curve.jets(block, values, 1)
            return block._replace(y=jet.value - block.y, x=jet.jacobian(len(block.y), k))

        tangents = rows.map(tangent, k)
        spread = tangents.sum(Spread.of)
        if not np.isfinite(spread.norms).all():
            return None
        r = factorize(tangents, spread)
        return Linearized(r[:, -1], r[:, :-1], float(np.linalg.norm(r[:, -1]) / np.sqrt(n - k)))

    def curvature(values: Vector) -> Matrix:
        def weighted(block: Block) -> Matrix:
            (jet,) = curve.jets(block, values, 2)
            return jet.hessian(block.weighted(jet.value - block.y), k)

        return rows.sum(weighted)

    return Squares(linearize, curvature, curve.names, curve.linear(rows.first()))
