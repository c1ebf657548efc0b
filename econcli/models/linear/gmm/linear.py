"""The moments of one linear equation. They are linear in b, so only their covariance needs the rows."""

import numpy as np

from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.models.linear.gmm.estimator import Equations, Moments
from econcli.models.linear.iv.estimators import Roles
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block
from econcli.numerics.least_squares import solve


class LinearEquation(Equations):
    """Its parts are combinations of the columns [x, y]."""

    def __init__(self, outcome: Vector, regressors: Matrix, orthonormal: Matrix) -> None:
        self.outcome = outcome
        self.regressors = regressors
        self.orthonormal = orthonormal
        self.sizes = [orthonormal.shape[1]]

    def residual(self, values: Vector) -> Vector:
        return self.outcome - self.regressors @ values

    def instruments(self, block: Block) -> list[Matrix]:
        return [block.times(self.orthonormal)]

    def residuals(self, block: Block, values: Vector) -> list[Vector]:
        return [block.times(self.residual(values))]

    def jacobians(self, block: Block, values: Vector) -> list[Matrix]:
        return [block.times(-self.regressors)]


class LinearMoments(Moments):
    equations: LinearEquation

    def __init__(self, regressions: Regressions, roles: Roles, scheme: Scheme) -> None:
        instruments = regressions.columns(roles.instruments)
        q, r = np.linalg.qr(regressions.r @ instruments)
        regressors = regressions.columns(roles.regressors)
        equation = LinearEquation(regressions.outcome, regressors, instruments @ np.linalg.inv(r))
        super().__init__(equation, regressions.rows, regressions.n, roles.named(roles.regressors), scheme)
        self.regressions = regressions
        self.products = q.T @ regressions.r

    def at(self, values: Vector) -> tuple[Vector, Matrix]:
        return self.products @ self.equations.residual(values), -self.products @ self.equations.regressors

    def minimize(self, weight: Matrix, start: Vector, restrictions: Restrictions | None = None) -> Vector:
        origin, basis = start, np.eye(len(start))
        if restrictions is not None:
            origin, basis = restrictions.offset, restrictions.basis
        g, jacobian = self.at(origin)
        return origin - basis @ solve(weight @ (jacobian @ basis), weight @ g)[0]

    def is_exact(self, values: Vector) -> bool:
        return self.regressions.is_rounding(self.regressions.squares(self.equations.residual(values)))

    def as_fit(self, values: Vector) -> LinearFit:
        """For the measures of fit and the residuals. It has no scores."""
        residual = self.equations.residual(values)
        nothing = np.empty((0, 0))
        return LinearFit(values, nothing, residual, nothing, self.regressions.squares(residual), instrumented=True)
