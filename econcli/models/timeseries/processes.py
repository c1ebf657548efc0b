"""Processes with known parameters: their moments, their responses, and draws from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.recursions.vector_process import (
    BAND_CELLS,
    STABLE_BELOW,
    at_one,
    companion,
    recur,
    roots_of,
    stationary_covariance,
)


@dataclass(frozen=True)
class Varma:
    """y_t = intercept + A_1 y_t-1 + ... + u_t + M_1 u_t-1 + ..., with u_t = impact e_t."""

    ar: Matrix
    """[A_1 ... A_p]."""
    ma: Matrix
    intercept: Vector
    impact: Matrix

    @property
    def size(self) -> int:
        return len(self.intercept)

    @cached_property
    def ar_roots(self) -> Vector:
        return roots_of(self.ar)

    @property
    def max_root(self) -> float:
        return float(np.abs(self.ar_roots).max(initial=0.0))

    @property
    def stationary(self) -> bool:
        return self.max_root < STABLE_BELOW

    def mean(self) -> Vector:
        return np.asarray(np.linalg.solve(at_one(self.ar), self.intercept), dtype=float)

    def responses(self, horizon: int) -> Array:
        """By horizon, series and shock."""
        innovations = np.zeros((self.size, horizon + 1, self.size))
        innovations[:, 0] = self.impact.T
        return self._driven(self._moving_sums(innovations), np.zeros(self.size)).transpose(1, 2, 0)

    def draw(self, periods: int, generator: np.random.Generator) -> Matrix:
        innovations = generator.standard_normal((1, periods, self.size)) @ self.impact.T
        start = self.mean() if self.stationary else np.zeros(self.size)
        return np.asarray(self._driven(self._moving_sums(innovations) + self.intercept, start)[0])

    def autocovariances(self, lags: int) -> Array:
        """cov(y_t, y_t-lag) for each lag from 0, if the process is stationary."""
        size = self.size
        ar = self.ar if self.ar.size else np.zeros((size, size))
        # The state is the last p values of y, then the last q of u.
        transition = companion(np.hstack([ar, self.ma]))
        loading = np.zeros((len(transition), size))
        loading[:size] = self.impact
        if self.ma.size:
            newest = slice(ar.shape[1], ar.shape[1] + size)
            transition[newest], loading[newest] = 0.0, self.impact
        column = stationary_covariance(transition, loading @ loading.T)[:, :size]
        found = np.empty((lags + 1, size, size))
        for lag in range(lags + 1):
            found[lag], column = column[:size], transition @ column
        return found

    def _moving_sums(self, innovations: Array) -> Array:
        sums = innovations.copy()
        for lag in range(1, self.ma.shape[1] // self.size + 1):
            sums[:, lag:] += innovations[:, :-lag] @ self.ma[:, (lag - 1) * self.size : lag * self.size].T
        return sums

    def _driven(self, inputs: Array, start: Vector) -> Array:
        order = self.ar.shape[1] // self.size
        return recur(self.ar, inputs, np.tile(start, (order, 1)))[:, order:] if order else inputs


@dataclass(frozen=True)
class Garch:
    """y_t = sqrt(h_t) e_t, with h_t = omega + alpha_1 y_t-1^2 + ... + beta_1 h_t-1 + ...; as many alphas as betas."""

    omega: float
    alpha: Vector
    beta: Vector
    nu: float | None = None
    """The degrees of freedom of e, if it is Student's."""

    @property
    def persistence(self) -> float:
        return float(self.alpha.sum() + self.beta.sum())

    @property
    def variance(self) -> float:
        return self.omega / (1 - self.persistence) if self.persistence < STABLE_BELOW else np.nan

    def autocovariances_of_squares(self, lags: int) -> Vector | None:
        """None without a finite fourth moment. y^2 is an ARMA whose innovation is y^2 - h."""
        if np.isnan(self.variance) or (self.nu is not None and self.nu <= 4):
            return None
        kurtosis = 3.0 if self.nu is None else 3 * (self.nu - 2) / (self.nu - 4)
        squares = Varma((self.alpha + self.beta)[None], -self.beta[None], np.zeros(1), np.eye(1))
        shape = squares.autocovariances(lags)[:, 0, 0]
        # var(y^2) is both kurtosis E(h^2) - variance^2 and (kurtosis - 1) E(h^2) shape[0], which gives E(h^2).
        room = kurtosis - (kurtosis - 1) * shape[0]
        return shape * (kurtosis - 1) * np.square(self.variance) / room if room > 1e-12 else None

    def draw(self, periods: int, generator: np.random.Generator) -> tuple[Vector, Vector]:
        """y and h. Given e, h follows a linear recursion with weights alpha e^2 + beta: a banded system."""
        from econcli.numerics.recursions.banded import solve_band

        if self.nu is None:
            noise = generator.standard_normal(periods)
        else:
            noise = generator.standard_t(self.nu, periods) * np.sqrt(1 - 2 / self.nu)
        order = len(self.alpha)
        stationary = not np.isnan(self.variance)
        squares = np.concatenate([np.full(order, float(stationary)), noise**2])
        variances = np.full(order + periods, self.omega)
        variances[:order] = self.variance if stationary else self.omega
        stretch = max(order, BAND_CELLS // (order + 1))
        for first in range(0, periods, stretch):
            rows = slice(first, first + order + stretch)
            band = -(np.outer(squares[rows], np.append(0.0, self.alpha)) + np.append(0.0, self.beta))
            for lag in range(1, order):
                band[: order - lag, lag] = 0.0  # the first rows are given
            variances[rows] = solve_band(band, variances[rows])
        return np.sqrt(variances[order:]) * noise, variances[order:]
