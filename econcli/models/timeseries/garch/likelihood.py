"""The GARCH likelihood with its exact gradient and Hessian. Every recursion but an in-mean model's own is a band solve.

Under GJR the parameters here are the weights of positive shocks (alpha) and of negative ones (alpha + gamma), so that
each has the same bound, zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from econcli.models.timeseries.garch.densities import Density, normal, student
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.optimize.newton import Local
from econcli.numerics.recursions.banded import constant_band, lagged, solve_band


class Form(NamedTuple):
    """Which parameters a model has. They come in this order: terms, in_mean, omega, shocks, betas, nu."""

    terms: int
    arch: int
    garch: int
    gjr: bool
    in_mean: bool
    student: bool

    @property
    def sides(self) -> int:
        return 1 + self.gjr

    @property
    def omega(self) -> int:
        return self.terms + self.in_mean

    @property
    def shocks(self) -> slice:
        return slice(self.omega + 1, self.omega + 1 + self.sides * self.arch)

    @property
    def betas(self) -> slice:
        return slice(self.shocks.stop, self.shocks.stop + self.garch)

    @property
    def size(self) -> int:
        return int(self.betas.stop + self.student)

    @property
    def names(self) -> list[str]:
        """Of all but the terms."""
        counts = {"alpha": self.arch, "gamma": self.arch * self.gjr, "beta": self.garch}
        lags = [f"{name}{lag + 1}" for name, count in counts.items() for lag in range(count)]
        return ["in_mean"] * self.in_mean + ["omega", *lags] + ["nu"] * self.student


@dataclass
class Path:
    """The residuals and variances at one parameter point, and the likelihood's derivatives there."""

    form: Form
    r: Vector
    x: Matrix
    """A row for each term."""
    point: Vector

    def __post_init__(self) -> None:
        form, point = self.form, self.point
        self.premium = float(point[form.terms]) if form.in_mean else 0.0
        self.weights, self.betas = point[form.shocks].reshape(form.sides, form.arch), point[form.betas]
        self.excess = self.r - point[: form.terms] @ self.x
        self.n = len(self.r)
        self.before = float(self.excess @ self.excess) / self.n
        """Both u^2 and h, before the first period."""
        self.inherited = np.zeros(max(form.arch, form.garch))
        """The weight of `before` in each of the first variances."""
        for weights in (self.weights.mean(axis=0), self.betas):
            self.inherited[: len(weights)] += np.cumsum(weights[::-1])[::-1]
        self.band = constant_band(np.append(1, -self.betas), self.n)
        self.h = self._variances_in_mean() if form.in_mean else self._variances()
        self.u = self.excess - self.premium * self.h if form.in_mean else self.excess

    def _constant_part(self) -> Vector:
        forcing = np.full(self.n, self.point[self.form.omega])
        forcing[: len(self.inherited)] += self.before * self.inherited
        return forcing

    def _by_side(self, u: Vector) -> Matrix:
        """Each residual in the row of its sign, and zero in the other."""
        return np.array([np.maximum(u, 0), np.minimum(u, 0)]) if self.form.gjr else u[None]

    def _variances(self) -> Vector:
        forcing, squares = self._constant_part(), self._by_side(self.excess) ** 2
        for lag in range(1, self.form.arch + 1):
            forcing[lag:] += self.weights[:, lag - 1] @ squares[:, :-lag]
        return solve_band(self.band, forcing)

    def _variances_in_mean(self) -> Vector:
        """Here each residual needs its own variance, so the periods must be taken one by one."""
        depth, premium = len(self.inherited), self.premium
        up, down, betas = (np.pad(w, (0, depth - len(w))).tolist() for w in (*self.weights[[0, -1]], self.betas))
        lags = list(zip(range(1, depth + 1), up, down, betas, strict=True))
        h = self._constant_part().tolist() + [0.0] * depth
        for t, excess in enumerate(self.excess.tolist()):
            variance = h[t]
            u = excess - premium * variance
            for lag, positive, negative, beta in lags:
                h[t + lag] += (negative if u < 0 else positive) * u * u + beta * variance
        return np.array(h[: self.n])

    @cached_property
    def density(self) -> Density:
        return student(self.u, self.h, self.point[-1]) if self.form.student else normal(self.u, self.h)

    @cached_property
    def _pushes(self) -> Matrix:
        """By lag, the derivative in u_t of what it adds to a later variance."""
        return np.asarray(2 * self.weights.T @ self._by_side(self.u))

    @cached_property
    def _derivative_band(self) -> Matrix:
        if not self.form.in_mean:
            return self.band
        band = np.pad(self.band, ((0, 0), (0, max(self.form.arch - self.form.garch, 0))))
        band[:, 1 : self.form.arch + 1] += self.premium * self._pushes.T
        return band

    @cached_property
    def _d_before(self) -> Vector:
        return np.asarray(self.x @ self.excess * (-2 / self.n))

    @cached_property
    def _derivatives(self) -> tuple[Matrix, Matrix]:
        """Of u and of h, a row for each parameter but nu. Rows of the first that are all zero are left off its end."""
        form = self.form
        direct = -np.vstack([self.x, self.h]) if form.in_mean else -self.x
        forcing = np.zeros((form.betas.stop, self.n))
        forcing[: form.terms, : len(self.inherited)] = np.outer(self._d_before, self.inherited)
        forcing[form.omega] = 1
        squares = self._by_side(self.u) ** 2
        for lag in range(1, form.arch + 1):
            forcing[: form.omega, lag:] += direct[:, :-lag] * self._pushes[lag - 1, :-lag]
            forcing[form.shocks][lag - 1 :: form.arch] = lagged(squares, lag, self.before / form.sides)
        for lag in range(1, form.garch + 1):
            forcing[form.betas][lag - 1] = lagged(self.h, lag, self.before)
        dh = solve_band(self._derivative_band, forcing)
        if not form.in_mean:
            return direct, dh
        du = -self.premium * dh
        du[: form.omega] += direct
        return du, dh

    def scores(self) -> Matrix:
        """A row for each period."""
        (du, dh), density = self._derivatives, self.density
        scores = dh * density.h
        scores[: len(du)] += du * density.u
        return (np.vstack([scores, density.shape.first]) if density.shape else scores).T

    def local(self) -> Local:
        density, size = self.density, self.form.betas.stop
        if not np.isfinite(density.total):
            return Local(-np.inf, np.zeros(self.form.size), np.eye(self.form.size))
        du, dh = self._derivatives
        gradient, half = self._chain(density.u, density.h), np.zeros((self.form.size,) * 2)
        half[:size, :size] = (dh * density.hh) @ dh.T / 2 + self._through_recursion()
        half[: len(du), :size] += (du * density.uh) @ dh.T
        half[: len(du), : len(du)] += (du * density.uu) @ du.T / 2
        if shape := density.shape:
            gradient = np.append(gradient, shape.first.sum())
            half[-1] = np.append(self._chain(shape.with_u, shape.with_h), shape.second / 2)
        return Local(density.total, gradient, half + half.T)

    def _chain(self, in_u: Vector, in_h: Vector) -> Vector:
        du, dh = self._derivatives
        total = dh @ in_h
        total[: len(du)] += du @ in_u
        return np.asarray(total)

    def _through_recursion(self) -> Matrix:
        """M, where M + M' is what the second derivatives of h and u add to the Hessian.

        They are never formed: one backward solve gives the weight that each period's equation has in their sum.
        """
        form, density, (du, dh) = self.form, self.density, self._derivatives
        worth = solve_band(self._derivative_band, density.h - self.premium * density.u, backwards=True)
        half, sides = np.zeros((len(dh),) * 2), self._by_side(self.u)
        onward, terms = np.zeros(self.n), slice(form.terms)
        for lag in range(1, form.arch + 1):
            up, down = self.weights[[0, -1], lag - 1]
            onward[:-lag] += worth[lag:] * (np.where(self.u[:-lag] < 0, down, up) if form.gjr else up)
            rows = half[form.shocks][lag - 1 :: form.arch]
            rows[:, : len(du)] += 2 * (sides[:, :-lag] * worth[lag:]) @ du[:, :-lag].T
            rows[:, terms] += worth[:lag].sum() * self._d_before / form.sides
        for lag in range(1, form.garch + 1):
            row = half[form.betas][lag - 1]
            row += dh[:, :-lag] @ worth[lag:]
            row[terms] += worth[:lag].sum() * self._d_before
        half[: len(du), : len(du)] += (du * onward) @ du.T
        half[terms, terms] += worth[: len(self.inherited)] @ self.inherited * (self.x @ self.x.T) / self.n
        if form.in_mean:
            half[form.terms] -= dh @ (density.u + 2 * self.u * onward)
        return half

    def variance_forecasts(self, steps: int) -> Vector:
        """A future u^2 counts as its h, and is as likely to be positive as negative."""
        depth = len(self.inherited)
        forcing, carried = np.full(steps + depth, self.point[self.form.omega]), np.zeros(depth)
        pasts = (*self._by_side(self.u[-depth:]) ** 2, self.h[-depth:])
        for past, weights in zip(pasts, (*self.weights, self.betas), strict=True):
            forcing[:depth] += np.convolve(past, np.pad(weights, (1, depth - len(weights))))[depth:]
        carried[: self.form.arch] += self.weights.mean(axis=0)
        carried[: self.form.garch] += self.betas
        return solve_band(constant_band(np.append(1, -carried), len(forcing)), forcing)[:steps]
