"""Nonlinear least squares. At its minimum the fit is a linear one whose regressors are the Jacobian."""

import numpy as np

from econcli.errors import DataError, EstimationError, counted
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows
from econcli.numerics.least_squares import Spread, factorize, solve
from econcli.numerics.optimize.marquardt import Linearized, Squares, minimize_squares
from econcli.numerics.typed import Typed

PILOT_ROWS = 10_000


def fit_curve(
    curve: Typed, rows: MemoryRows, n: float, start: Vector, max_steps: int | None = None
) -> tuple[Regressions, LinearFit]:
    """The regressions are among the Jacobian, the fitted values and y."""
    k = len(start)
    if n <= k:
        message = f"no degrees of freedom are left with {counted(n, 'row')} and {counted(k, 'parameter')}"
        raise DataError("too_few_rows", message, "use more rows or fewer parameters")
    if rows.size > 10 * PILOT_ROWS:
        start = _pilot(curve, rows, start, max_steps)
    values, local = minimize_squares(_squares(curve, rows, n), start, max_steps)

    def tangent(block: Block) -> Block:
        (jet,) = curve.jets(block, values, 1)
        columns = jet.jacobian(len(block.y), k + 1)
        columns[:, k] = jet.value
        return block._replace(x=columns)

    regressions = Regressions.of(rows.map(tangent, k + 1), n)
    root = solve(local.jacobian, local.residual)[1]
    residual = regressions.outcome - regressions.columns([k])[:, 0]
    return regressions, LinearFit(values, root, residual, regressions.columns(range(k)) @ root, local.squares)


def _pilot(curve: Typed, rows: MemoryRows, start: Vector, max_steps: int | None) -> Vector:
    """A better start, from some of the rows: the long way to the minimum is then walked cheaply."""
    chosen = np.random.default_rng(0).integers(rows.size, size=PILOT_ROWS)
    some = MemoryRows.of(rows.whole().take(chosen))
    try:
        values = minimize_squares(_squares(curve, some, PILOT_ROWS), start, max_steps).values
    except EstimationError:
        return start

    def squares(block: Block) -> Vector:
        return np.array([block.total((curve.jets(block, at, 0)[0].value - block.y) ** 2) for at in (values, start)])

    after, before = rows.sum(squares)
    return values if after < before else start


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
