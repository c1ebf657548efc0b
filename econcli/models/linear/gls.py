"""Feasible GLS: the rows transformed so that least squares on them is the estimator."""

import math

import numpy as np

from econcli.errors import EstimationError, counted
from econcli.models.linear.regression import EXACT, Regressions
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.least_squares import factorize, independent_columns, solve

SETTLED = 1e-10
MAX_STEPS = 20_000


def reweighted(rows: MemoryRows, ols: Regressions, outcome: Vector, regressors: Matrix) -> Regressions:
    """`rows`, whose factorisation is `ols`, weighted by the inverse of a variance that is log-linear in the terms."""
    block, within = rows.whole(), ols.rows.held("--gls").whole()
    residuals = ols.fit(outcome, regressors).residuals(within)
    if zeros := np.count_nonzero(np.abs(residuals) <= EXACT * np.abs(block.y).mean()):
        message = (
            f"--gls hetero needs the logarithm of each squared residual, but it is zero in {counted(int(zeros), 'row')}"
        )
        raise EstimationError("zero_residual", message, "remove the terms that fit rows exactly, or use --vcov robust")
    logs = 2 * np.log(np.abs(residuals))
    variance = Regressions.of(MemoryRows.of(block._replace(y=logs)))
    unexplained = variance.fit(variance.outcome, regressors).residuals(variance.rows.held("--gls").whole())
    weights = block.weighted(np.exp(unexplained - logs))
    return Regressions.of(MemoryRows.of(block._replace(weights=weights)), ols.n, ols.nested)


def quasi_differenced(
    ols: Regressions, outcome: Vector, regressors: Matrix, keep_first: bool
) -> tuple[Regressions, float]:
    """One series less rho times its lag, and that rho. `keep_first` tells Prais-Winsten from Cochrane-Orcutt."""
    block = ols.rows.held("--gls").whole()
    fit = ols.fit(outcome, regressors)
    if ols.is_rounding(fit.rss):
        raise EstimationError("perfect_fit", "the fit is exact, so its errors have no rho", "leave out --gls")
    rho = _iterated(block.times(np.column_stack([regressors, outcome])), fit.coefficients, keep_first)
    if abs(rho) >= 1:
        warn("not_stationary", f"rho is {rho:.4f}, so the errors are not stationary; consider a model in differences")
    x, y = block.x[1:] - rho * block.x[:-1], block.y[1:] - rho * block.y[:-1]
    if keep_first:
        scale = math.sqrt(1 - rho**2)
        changed = block._replace(x=np.vstack([scale * block.x[:1], x]), y=np.append(scale * block.y[0], y))
    else:
        changed = block.take(slice(1, None)).compacted()._replace(x=x, y=y)
    return Regressions.of(MemoryRows.of(changed)), rho


def _iterated(columns: Matrix, coefficients: Vector, keep_first: bool) -> float:
    """`columns` are [X, y]. They are factorised once beside their lags, so a step costs nothing for each row."""
    pairs = np.hstack([columns[1:], columns[:-1]])
    now, before = np.hsplit(factorize(MemoryRows.of(Block(pairs[:, -1], pairs[:, :-1]))), 2)
    sizes = np.linalg.norm(now[:, :-1], axis=0)
    rho = math.inf
    for _ in range(MAX_STEPS):
        residual = np.append(-coefficients, 1)
        previous, rho = rho, float((now @ residual) @ (before @ residual) / np.square(before @ residual).sum())
        if not math.isfinite(rho) or (keep_first and abs(rho) >= 1):
            raise _not_stationary(rho)
        if abs(rho - previous) < SETTLED:
            return rho
        rows = now - rho * before
        if keep_first:
            rows = np.vstack([math.sqrt(1 - rho**2) * columns[0], rows])
        vanishes = (np.linalg.norm(rows[:, :-1], axis=0) <= 1e-8 * sizes).any()
        if vanishes or len(independent_columns(rows[:, :-1])) < len(coefficients):
            raise _not_stationary(rho)
        coefficients = solve(rows[:, :-1], rows[:, -1])[0]
    message = f"rho had not settled after {MAX_STEPS:,} steps; it was at {rho:.6f}"
    raise EstimationError("not_converged", message, "fit the model in differences, or use --vcov hac")


def _not_stationary(rho: float) -> EstimationError:
    message = f"the errors' autocorrelation reached {rho:.6g}, at which the transformed model has no estimate"
    return EstimationError("not_stationary", message, "fit the model in differences, or use --vcov hac")
