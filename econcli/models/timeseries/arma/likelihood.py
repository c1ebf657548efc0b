"""The log-likelihood of an ARMA, with the regression coefficients and the variance concentrated out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from econcli.errors import DataError
from econcli.models.timeseries.arma.covariance import autoregress, cholesky_factors, integrate_gaps
from econcli.models.timeseries.arma.orders import Orders, multiply
from econcli.numerics.arrays import Array, Codes, Matrix, Vector
from econcli.numerics.functions import LOG_2PI
from econcli.numerics.least_squares import independent_columns, overflow_error
from econcli.numerics.recursions.banded import constant_band, solve_band

BATCH_CELLS = 150_000
"""Parameter points are taken together while their arrays stay in the cache."""


class Method(NamedTuple):
    difference: Vector
    constant: bool
    """Whether the first regressor is the constant, which is not differenced."""
    conditional: bool = False
    equation: bool = False
    """Whether a(L) acts on the outcome alone."""

    @property
    def lost(self) -> int:
        return len(self.difference) - 1

    def differenced(self, y: Vector, x: Matrix) -> Matrix:
        """A row for each regressor, then one for the outcome."""
        columns = multiply(np.vstack([x.T, y]), self.difference)[:, self.lost : len(y)]
        if self.constant:
            columns[0] = 1
        return columns


class Profile(NamedTuple):
    """For each parameter point."""

    loglik: Vector
    beta: Matrix
    variance: Vector
    products: Array
    """Of the whitened regressors."""


@dataclass(frozen=True)
class Series:
    """The differenced data in standard form: orthogonal regressors of size 1, then an outcome of size 1."""

    method: Method
    columns: Matrix
    gaps: Codes
    """Positions in the window. Their values are filled in, and the likelihood does not depend on how."""
    kept: list[int]
    """The regressors that are not collinear."""
    back: Matrix
    offset: Vector
    """Taken out of the outcome beforehand."""
    scale: float
    skip: int = 0
    """The least number of first rows that the conditional likelihood takes as given."""

    @classmethod
    def of(cls, y: Vector, x: Matrix, method: Method) -> Series:
        """`y` is NaN in the gaps."""
        gaps, seen = np.flatnonzero(np.isnan(y)), np.flatnonzero(~np.isnan(y))
        if len(gaps):
            filled = np.column_stack([np.interp(np.arange(len(y)), seen, values[seen]) for values in (*x.T, y)])
            y, x = filled[:, -1], filled[:, :-1]
        columns = _without_gaps(method.differenced(y, x), gaps, method)
        n, levels = columns.shape[1], np.append(np.linalg.norm(x, axis=0), np.linalg.norm(y))
        if not np.isfinite(levels).all():
            raise overflow_error()
        columns[np.linalg.norm(columns, axis=1) < 1e-13 * levels] = 0
        kept = independent_columns(columns[:-1].T)
        basis, triangle = np.linalg.qr(columns[kept].T)
        back, along = np.linalg.inv(triangle), columns[-1] @ basis
        left = columns[-1] - basis @ along
        if not np.linalg.norm(left) > 1e-13 * levels[-1]:
            after = "after differencing and " * bool(method.lost) + "net of its terms"
            message = f"the series does not vary {after}" if len(kept) > method.constant or method.lost else ""
            raise DataError("constant_outcome", message or "the series is constant", "there is nothing left to model")
        offset = back @ along
        if method.equation:
            offset = np.eye(1, len(kept))[0] * columns[-1].mean() * method.constant
            left = columns[-1] - offset.sum()
        scale = float(np.linalg.norm(left) / np.sqrt(n))
        standard = np.vstack([basis.T * np.sqrt(n), left / scale])
        return cls(method, standard, gaps, kept, back * np.sqrt(n) * scale, offset, scale)

    @property
    def length(self) -> int:
        return int(self.columns.shape[1])

    def first(self, length: int) -> Series:
        """A stretch, on which to try starts."""
        return replace(self, columns=self.columns[:, :length], gaps=self.gaps[self.gaps < length + self.method.lost])

    def given(self, orders: Orders) -> int:
        return max(self.skip, orders.ar_degree) if self.method.conditional else 0

    def n(self, orders: Orders) -> int:
        return self.length - len(self.gaps) - self.given(orders)

    def cells(self, orders: Orders) -> int:
        """How many numbers the work at one parameter point takes."""
        width = max(orders.ar_degree, orders.ma_degree) + 1
        if len(self.gaps):
            width = 4 * (width + self.method.lost)
        return self.length * (width + len(self.columns))

    def regression(self, beta: Vector, a: Vector) -> Vector:
        """Coefficients in the units of the data."""
        return self.back @ beta + self.offset * (a.sum() if self.method.equation else 1)

    def whitened(self, orders: Orders, coefficients: Matrix) -> tuple[Array, Array, Vector]:
        """Two arrays, by column, point and period, whose products are the columns' under the model's precision; and
        the log determinants. Without gaps both are the one-step errors, rescaled to equal variance."""
        a, b = orders.polynomials(coefficients)
        filtered = autoregress(self.columns, a)
        if self.method.conditional:
            if self.method.equation:
                filtered[:-1] = self.columns[:-1, None]
            filtered = np.ascontiguousarray(filtered[:, :, self.given(orders) :])
            errors = solve_band(constant_band(b, filtered.shape[2]), filtered)
            return errors, errors, np.zeros(len(a))
        if len(self.gaps):
            return filtered, *integrate_gaps(filtered, a, b, self.gaps, self.method.difference)
        factors, determinants = cholesky_factors(a, b, self.length)
        errors = solve_band(factors, filtered, unit=False)
        return errors, errors, determinants

    def profile(self, orders: Orders, coefficients: Matrix) -> Profile:
        """The log-likelihood is that of the standard form."""
        size = max(1, BATCH_CELLS // self.cells(orders))
        parts = [self._profile(orders, coefficients[i : i + size]) for i in range(0, len(coefficients), size)]
        return Profile(*map(np.concatenate, zip(*parts, strict=True)))

    def _profile(self, orders: Orders, coefficients: Matrix) -> Profile:
        left, right, determinants = self.whitened(orders, coefficients)
        products = left[:-1].transpose(1, 0, 2) @ right.transpose(1, 2, 0)
        # The ridge matters only where a(L) wipes a regressor out.
        ridge = (1e-15 * products.diagonal(axis1=1, axis2=2) + 1e-100)[:, None] * np.eye(len(left) - 1)
        beta = np.asarray(np.linalg.solve(products[:, :, :-1] + ridge, products[:, :, -1:])[:, :, 0], dtype=float)
        weights = np.column_stack([-beta, np.ones(len(beta))])[:, None]
        errors = (weights @ left.transpose(1, 0, 2))[:, 0]
        weighted = errors if left is right else (weights @ right.transpose(1, 0, 2))[:, 0]
        n = self.n(orders)
        variance = np.vecdot(errors, weighted) / n
        loglik = -(n * (np.log(variance) + LOG_2PI + 1) + determinants) / 2
        return Profile(np.where(np.isfinite(loglik), loglik, -np.inf), beta, variance, products[:, :, :-1])


def _without_gaps(columns: Matrix, gaps: Codes, method: Method) -> Matrix:
    """Fill the gaps so that the columns are shortest: what is left of a column is then what the data say."""
    if not len(gaps):
        return columns
    white = np.ones((1, 1))
    projected, determinants = integrate_gaps(columns[:, None], white, white, gaps, method.difference)
    if np.isnan(determinants[0]):
        message = "the gaps leave some season with too few values for its differences"
        raise DataError("gap", message, "use fewer seasonal differences, or drop that season and shorten the period")
    return projected[:, 0]
