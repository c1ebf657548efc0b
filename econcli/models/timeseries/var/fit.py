"""The vector autoregression by least squares: its fit, its order and its forecasts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from econcli.errors import DataError, EstimationError, counted
from econcli.inference.covariance import Covariance
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.joint_factor import joint_factor
from econcli.numerics.least_squares import independent_columns, solve, triangle
from econcli.numerics.recursions.vector_process import STABLE_BELOW, at_one, recur, responses, roots_of, with_lags


@dataclass(frozen=True)
class Var:
    series: Matrix
    """All T rows; the first p only serve as lags."""
    exogenous: Matrix
    """On the same rows, the trend terms among them."""
    coefficients: Matrix
    """A column for each equation: the exogenous terms, every series' first lag, every series' second, ..."""
    residuals: Matrix
    root: Matrix
    """Upper triangular, with root root' = (Z'Z)^-1."""
    divisor: int
    """Of U'U in S."""

    @property
    def n(self) -> int:
        return len(self.residuals)

    @property
    def size(self) -> int:
        return int(self.series.shape[1])

    @property
    def order(self) -> int:
        return len(self.series) - self.n

    @property
    def df(self) -> int:
        return self.n - len(self.coefficients)

    @property
    def lags(self) -> Matrix:
        return self.coefficients[self.exogenous.shape[1] :].T

    @property
    def lag_root(self) -> Matrix:
        """Like `root`, for the lags alone."""
        return self.root[self.exogenous.shape[1] :, self.exogenous.shape[1] :]

    @cached_property
    def squares(self) -> Matrix:
        return self.residuals.T @ self.residuals

    @property
    def covariance(self) -> Matrix:
        """S."""
        return self.squares / self.divisor

    @property
    def factor(self) -> Matrix:
        """P, the lower Cholesky factor of S."""
        return np.asarray(np.linalg.cholesky(self.covariance))

    @property
    def log_det(self) -> float:
        return log_det(self.residuals, self.n)

    @cached_property
    def roots(self) -> Vector:
        return roots_of(self.lags)

    @property
    def stable(self) -> bool:
        return bool(np.abs(self.roots).max() < STABLE_BELOW)

    def drift(self, exogenous: Matrix | None = None) -> Matrix:
        """What the exogenous terms add in each row of the fit, or in the rows given."""
        rows = self.exogenous[self.order :] if exogenous is None else exogenous
        return rows @ self.coefficients[: rows.shape[1]]

    def mean(self) -> Vector:
        """Of a stable model whose only exogenous term is the intercept."""
        return np.asarray(np.linalg.solve(at_one(self.lags), self.coefficients[0]), dtype=float)

    def forecast(self, future: Matrix) -> tuple[Matrix, Matrix]:
        """Estimates and their errors, a row for each row of exogenous terms."""
        path = recur(self.lags, self.drift(future)[None], self.series[self.n :])[0, self.order :]
        weights = responses(self.lags, self.factor, len(future) - 1)
        return path, np.sqrt((weights**2).sum(axis=2).cumsum(axis=0))

    def with_other_lags(self, lags: Matrix) -> Var:
        """The exogenous terms are fitted again; the residuals stay the least-squares ones."""
        stacked = with_lags(self.series, self.order)
        left = stacked[:, : self.size] - stacked[:, self.size :] @ lags.T
        return replace(self, coefficients=np.vstack([solve(self.exogenous[self.order :], left)[0], lags.T]))


def log_det(residuals: Matrix, n: int) -> float:
    """Of U'U/n. Any matrix with the same cross-products will do for U."""
    return float(2 * np.log(np.abs(triangle(residuals).diagonal()) / math.sqrt(n)).sum())


def equations_covariance(root: Matrix, residuals: Matrix) -> Covariance:
    """Of the coefficients of equations that share their regressors, equation by equation."""
    df = len(residuals) - len(root)
    whole = np.kron(np.linalg.cholesky(residuals.T @ residuals / df), root).astype(float)
    return Covariance(whole, np.eye(len(whole)), "iid", df)


def check_length(periods: int, order: int, regressors: int, size: int) -> None:
    """The residuals need as many degrees of freedom as there are series, or their covariance is singular."""
    if periods < (needed := order + regressors + size):
        message = f"{counted(periods, 'period')} are too few: {counted(order, 'lag')} of {size} series need {needed:,}"
        raise DataError("too_few_rows", message, "use fewer lags, series or terms, or a longer sample")


def check_independent(factor: Matrix, labels: Sequence[str]) -> None:
    """Refuse if one of the last columns, which have these labels, is spanned by those before it."""
    kept = independent_columns(factor)
    for column, label in enumerate(labels, factor.shape[1] - len(labels)):
        if column not in kept:
            message = f"{label} is an exact linear function of the other series, their lags and the other terms"
            hint = "leave out a series that is deterministic or built from others, or a term that repeats a lag"
            raise EstimationError("collinear_series", message, hint)


def column_labels(names: Sequence[str], order: int) -> list[str]:
    """For the lags and then the series, as messages name them."""
    return [f"a lag of '{name}'" for name in names] * order + [f"'{name}'" for name in names]


def factor_of(series: Matrix, exogenous: Matrix, order: int) -> Matrix:
    """The triangular factor of [exogenous, lags, series]."""
    stacked, size = with_lags(series, order), series.shape[1]
    return joint_factor(exogenous[order:], stacked[:, size:], stacked[:, :size])


def checked_factor(series: Matrix, exogenous: Matrix, order: int, names: Sequence[str]) -> Matrix:
    """`factor_of` a model that can be fitted. The exogenous columns must be independent."""
    size = len(names)
    check_length(len(series), order, exogenous.shape[1] + size * order, size)
    factor = factor_of(series, exogenous, order)
    check_independent(factor, column_labels(names, order))
    return factor


def fit_var(series: Matrix, exogenous: Matrix, order: int, names: Sequence[str], adjusted: bool = True) -> Var:
    """S is U'U over n - k if `adjusted`, and else over n."""
    size, terms = len(names), exogenous.shape[1]
    factor = checked_factor(series, exogenous, order, names)
    coefficients, root = solve(factor[:, :-size], factor[:, -size:])
    residuals = series[order:] - exogenous[order:] @ coefficients[:terms]
    for lag, block in enumerate(np.split(coefficients[terms:], order), 1):
        residuals -= series[order - lag : -lag] @ block
    return Var(series, exogenous, coefficients, residuals, root, len(residuals) - adjusted * len(coefficients))


def log_dets_by_order(series: Matrix, exogenous: Matrix, most: int, names: Sequence[str]) -> Vector:
    """log det W with 0 to `most` lags, all on the last T - `most` rows."""
    size = len(names)
    outcomes = checked_factor(series, exogenous, most, names)[exogenous.shape[1] :, -size:]
    return np.array([log_det(outcomes[size * order :], len(series) - most) for order in range(most + 1)])
