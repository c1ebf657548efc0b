"""A covariance of estimates, with the distribution that tests on it refer to."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.units import divisors


class Covariance(NamedTuple):
    """V = root core root'.

    The root holds the units and the conditioning of the design, so that a joint test can tell a singular covariance
    from merely correlated regressors.
    """

    root: Matrix
    core: Matrix
    kind: str
    df: float | None = None
    """Of t and F; None for z and chi-squared."""
    details: Mapping[str, Any] = {}
    """What else the result's `vcov` states: clusters, lags, the small-sample factor."""
    unknown: Mask | None = None
    """Estimates that have no standard error, such as one at its bound."""
    contrast_df: Callable[[Matrix], float] | None = None
    """For a covariance whose df depends on the hypothesis (CR2): the df of the contrasts given as rows."""

    @classmethod
    def of(cls, matrix: Matrix, kind: str, df: float | None = None, details: Mapping[str, Any] = {}) -> Covariance:
        """From a plain matrix. An estimate whose variance is NaN has no standard error."""
        unknown = np.isnan(matrix.diagonal())
        matrix = np.where(unknown[:, None] | unknown, 0.0, matrix)
        scale = np.sqrt(np.abs(matrix.diagonal()))
        divisor = divisors(scale)
        core = matrix / np.outer(divisor, divisor)
        return cls(np.diag(scale), core, kind, df, details, unknown if unknown.any() else None)

    @property
    def matrix(self) -> Matrix:
        matrix = self.root @ self.core @ self.root.T
        matrix = (matrix + matrix.T) / 2
        return matrix if self.unknown is None else np.where(self.unknown[:, None] | self.unknown, np.nan, matrix)

    @property
    def errors(self) -> Vector:
        """Standard errors; NaN where there is none or the variance is negative."""
        variances = ((self.root @ self.core) * self.root).sum(axis=1)
        undefined = variances < 0 if self.unknown is None else (variances < 0) | self.unknown
        return np.sqrt(np.where(undefined, np.nan, variances))

    def transformed(self, jacobian: Matrix) -> Covariance:
        """The covariance of functions of the estimates, by the delta method."""
        df_of = self.contrast_df
        return self._replace(
            root=jacobian @ self.root,
            unknown=None if self.unknown is None else (jacobian[:, self.unknown] != 0).any(axis=1),
            contrast_df=None if df_of is None else lambda contrasts: df_of(contrasts @ jacobian),
        )

    def select(self, positions: Sequence[int]) -> Covariance:
        return self.transformed(np.eye(len(self.root))[list(positions)])

    def describe(self) -> dict[str, Any]:
        """The result's `vcov`."""
        reference = {"distribution": "normal"} if self.df is None else {"distribution": "t", "df": whole(self.df)}
        return {"type": self.kind, **reference, **self.details, "matrix": self.matrix}


def whole(number: float) -> float:
    """An int if it is one, so that counts and degrees of freedom print as such."""
    return int(number) if float(number).is_integer() else float(number)
