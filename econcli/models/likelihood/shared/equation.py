"""What one pass tells of an equation's columns: which are independent, how to whiten them, and where to start."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Rows
from econcli.numerics.least_squares import factorize, independent_columns, spread_of, triangle
from econcli.spec.terms import INTERCEPT

WELL_CONDITIONED = 100.0
"""Up to this condition number of the scaled columns, a Hessian summed from them as they are keeps twelve digits."""


class Equation(NamedTuple):
    names: Sequence[str]
    r: Matrix
    """The triangular factor of the weighted mean of x x'."""
    constant: Vector
    """The coefficients that come nearest to an index of one in every row."""
    least_squares: Vector
    """Those of the regression of y on x."""
    residual_deviation: float
    mean: float
    """Of y, as is `deviation`. All three divide by the sum of the weights."""
    deviation: float
    size: int

    @classmethod
    def of(cls, rows: Rows, names: Sequence[str]) -> tuple[Equation, list[int]]:
        """The equation in the columns of x that the earlier ones do not span, and their positions."""
        spread = spread_of(rows)
        whole = factorize(rows, spread) / np.sqrt(spread.weight)
        kept = independent_columns(whole, range(rows.width))
        factor = triangle(whole[:, [*kept, -1]])
        r = factor[:-1, :-1]
        equation = cls(
            [names[column] for column in kept],
            r,
            np.linalg.solve(r, np.linalg.solve(r.T, spread.mean[kept])),
            np.asarray(np.linalg.solve(r, factor[:-1, -1])),
            float(abs(factor[-1, -1])),
            float(spread.mean[-1]),
            float(spread.deviations[-1] / np.sqrt(spread.weight)),
            rows.size,
        )
        return equation, kept

    def intercept_only(self) -> Equation:
        return self._replace(
            names=[INTERCEPT],
            r=np.ones((1, 1)),
            constant=np.ones(1),
            least_squares=np.array([self.mean]),
            residual_deviation=self.deviation,
        )

    @property
    def whitener(self) -> Matrix:
        """x times this has uncorrelated columns of mean square one."""
        return np.asarray(np.linalg.inv(self.r))

    @property
    def norms(self) -> Vector:
        return np.asarray(np.linalg.norm(self.r, axis=0))

    @property
    def well_conditioned(self) -> bool:
        return not self.names or bool(np.linalg.cond(self.r / self.norms) < WELL_CONDITIONED)

    @property
    def spans_constant(self) -> bool:
        """Whether it has an intercept, or columns that add up to one."""
        return bool(np.linalg.norm(self.r @ self.constant) > 1 - 1e-9)

    def length(self, coefficients: Vector) -> float:
        """The norm of the index over the rows."""
        return float(np.linalg.norm(self.r @ coefficients) * np.sqrt(self.size))

    def involved(self, coefficients: Vector, share: float) -> list[str]:
        """The terms whose part in an index is more than this share of the largest."""
        parts = np.abs(coefficients) * self.norms
        return [name for name, part in zip(self.names, parts, strict=True) if part > share * parts.max()]
