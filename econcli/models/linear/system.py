"""Several equations among the columns of one sample, fitted alone or jointly by feasible GLS."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.errors import EstimationError, counted
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import chi2_test
from econcli.inference.restrictions import Restrictions
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import solve, triangle
from econcli.numerics.units import divisors
from econcli.result import Test

SETTLED = 1e-10
SINGULAR = 1e-7
"""The least share of an equation's residuals that the other equations' must leave."""
EXACT = 1e-12


class System(NamedTuple):
    """Columns here are those of the data's triangular factor, which have the data's cross-products."""

    labels: Sequence[str]
    outcomes: Matrix
    """A column for each equation."""
    regressors: Matrix
    """All the equations' side by side."""
    instrumented: Matrix
    """Their fit on the instruments, or the same again."""
    owners: Matrix
    """For each regressor, a one in the column of its equation."""
    n: int

    def residuals(self, values: Vector) -> Matrix:
        return self.outcomes - self.regressors @ (self.owners * values[:, None])

    @property
    def dfs(self) -> Vector:
        return np.asarray(self.n - self.owners.sum(axis=0))


class SystemFit(NamedTuple):
    values: Vector
    covariance: Covariance
    steps: int = 0


def separately(system: System) -> SystemFit:
    """OLS or 2SLS of each equation, with the covariance between equations too."""
    count = len(system.owners)
    values, root = np.empty(count), np.zeros((count, count))
    for outcome, owned in zip(system.outcomes.T, system.owners.T > 0, strict=True):
        values[owned], root[np.ix_(owned, owned)] = solve(system.instrumented[:, owned], outcome)
    residuals = system.residuals(values) / np.sqrt(system.dfs)
    deviations = np.linalg.norm(residuals, axis=0)
    scaled = (residuals / divisors(deviations)) @ system.owners.T
    basis = system.instrumented @ root
    core = (scaled.T @ scaled) * (basis.T @ basis)
    return SystemFit(values, Covariance(root * (system.owners @ deviations), core, "iid", system.dfs.sum()))


def jointly(system: System, restrictions: Restrictions | None, max_steps: int | None) -> SystemFit:
    """SUR or 3SLS; with `max_steps`, iterated."""
    if restrictions is None:
        values = separately(system).values
    else:
        values = _gls(system, np.eye(len(system.labels)), restrictions)[0]
    for step in range(1, (max_steps or 1) + 1):
        previous, (values, root) = values, _gls(system, _whitener(system, values), restrictions)
        sizes = np.maximum(np.abs(values), np.linalg.norm(root, axis=1))
        if max_steps is None or (np.abs(values - previous) <= SETTLED * sizes).all():
            return SystemFit(values, Covariance(root, np.eye(root.shape[1]), "iid"), step)
    message = f"the estimate had not settled after {counted(step, 'step')}"
    raise EstimationError("not_converged", message, "raise --max-iter, or leave out --iterate")


def _whitener(system: System, values: Vector) -> Matrix:
    """W with W'W the inverse of the residuals' covariance."""
    residuals, count = system.residuals(values), len(system.labels)
    r = triangle(np.vstack([residuals, np.zeros((count, count))]))
    least = np.maximum(SINGULAR * np.linalg.norm(residuals, axis=0), EXACT * np.linalg.norm(system.outcomes, axis=0))
    if len(spanned := np.flatnonzero(np.abs(r.diagonal()) <= least)):
        message = f"the residuals of '{system.labels[spanned[0]]}' are zero, or a combination of the earlier equations'"
        hint = "leave out identities and one of any outcomes that add up; there must be more rows than equations"
        raise EstimationError("singular", message, hint)
    return np.asarray(np.linalg.inv(r).T * np.sqrt(system.n))


def _gls(system: System, whitener: Matrix, restrictions: Restrictions | None) -> tuple[Vector, Matrix]:
    """The coefficients, and a root of their covariance."""
    x = np.vstack([system.instrumented * weights for weights in whitener @ system.owners.T])
    y = (whitener @ system.outcomes.T).ravel()
    if restrictions is None:
        return solve(x, y)
    free, root = solve(x @ restrictions.basis, y - x @ restrictions.offset)
    return restrictions.expand(free), restrictions.basis @ root


def independence_test(system: System) -> Test | None:
    """Breusch and Pagan's (1980), on each equation's own least-squares residuals."""
    residuals = system.residuals(separately(system).values)
    sizes = np.linalg.norm(residuals, axis=0)
    if len(sizes) < 2 or (sizes <= EXACT * np.linalg.norm(system.outcomes, axis=0)).any():
        return None
    correlations = ((residuals / sizes).T @ (residuals / sizes))[np.triu_indices(len(sizes), 1)]
    return chi2_test(system.n * np.square(correlations).sum(), len(correlations), "the equations' errors are unrelated")
