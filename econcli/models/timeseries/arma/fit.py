"""An ARMA at its maximum, and the covariance of its estimates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from econcli.errors import EstimationError
from econcli.inference.covariance import Covariance
from econcli.inference.information import inverse_root, period_covariance
from econcli.models.timeseries.arma.innovations import Innovations, innovations
from econcli.models.timeseries.arma.likelihood import Profile, Series
from econcli.models.timeseries.arma.orders import Orders, Roots
from econcli.models.timeseries.arma.search import Search
from econcli.numerics.arrays import Array, Mask, Matrix, Vector
from econcli.numerics.optimize.differences import Differences, slopes
from econcli.numerics.optimize.newton import NoMaximum, maximize

BOUNDARY = 0.999
"""A root of larger modulus counts as on the unit circle."""


@dataclass(frozen=True)
class ArmaFit:
    series: Series
    orders: Orders
    point: Vector
    """Angles; but the exact likelihood is smooth across the unit circle of an MA root, and takes MA coefficients."""
    hessian: Matrix | None
    """Of the concentrated likelihood. None at a peak on the unit circle that has no proper curvature."""

    @cached_property
    def coefficients(self) -> Vector:
        return _coefficients(self.series, self.orders, self.point)

    @cached_property
    def profile(self) -> Profile:
        return self.series.profile(self.orders, self.coefficients[None])

    @property
    def n(self) -> int:
        return self.series.n(self.orders)

    @property
    def polynomials(self) -> tuple[Vector, Vector]:
        return self.orders.polynomials(self.coefficients)

    @property
    def beta(self) -> Vector:
        return self.series.regression(self.profile.beta[0], self.polynomials[0])

    @property
    def sigma2(self) -> float:
        return float(self.profile.variance[0] * self.series.scale**2)

    @cached_property
    def innovations(self) -> Innovations:
        return innovations(self.series, self.orders, self.coefficients, self.profile.beta[0])

    @property
    def roots(self) -> dict[str, Roots]:
        return {factor.name: factor.roots(self.coefficients) for factor in self.orders.factors}

    @property
    def on_boundary(self) -> list[str]:
        return [name for name, roots in self.roots.items() if (np.abs(roots) > BOUNDARY).any()]

    def covariance(self, kind: str) -> Covariance:
        """Of the regression coefficients and then the ARMA ones. The variance is estimated too, but left out."""
        count = len(self.series.kept) + self.orders.size
        if self.hessian is None:
            return period_covariance(kind, np.zeros((count, 0)), lambda: np.zeros(0), self.n, np.ones(count, bool))
        whole, directions = np.concatenate([self._concentrated(self.point), self.point]), self._directions(self.hessian)
        root = slopes(self._estimates, whole, directions)
        return period_covariance(
            kind, root, lambda: slopes(self._densities, whole, directions), self.n, self._held(kind)
        )

    def _concentrated(self, point: Vector) -> Vector:
        """The log variance and the regression coefficients that go with a point."""
        profile = self.series.profile(self.orders, _coefficients(self.series, self.orders, point)[None])
        return np.append(np.log(profile.variance), profile.beta)

    def _directions(self, hessian: Matrix) -> Matrix:
        """Moves of one standard error in all the parameters: along the concentrated likelihood, and across it."""
        first = 1 + len(self.series.kept)
        directions = np.zeros((first + len(hessian),) * 2)
        directions[0, 0] = np.sqrt(2 / self.n)
        directions[1:first, 1:first] = inverse_root(-self.profile.products[0] / self.profile.variance[0])
        if len(hessian):
            directions[first:, first:] = along = inverse_root(hessian)
            directions[:first, first:] = slopes(self._concentrated, self.point, along)
        return directions

    def _split(self, whole: Vector) -> tuple[Vector, Vector]:
        first = 1 + len(self.series.kept)
        return whole[1:first], _coefficients(self.series, self.orders, whole[first:])

    def _estimates(self, whole: Vector) -> Vector:
        beta, coefficients = self._split(whole)
        # The offset is constant in the errors form, where it would only cost digits.
        series, a = self.series, self.orders.polynomials(coefficients)[0]
        return np.append(series.regression(beta, a) if series.method.equation else series.back @ beta, coefficients)

    def _densities(self, whole: Vector) -> Vector:
        beta, coefficients = self._split(whole)
        errors, log_variances = innovations(self.series, self.orders, coefficients, beta)
        return np.asarray(-(whole[0] + log_variances + errors**2 / np.exp(whole[0]))[~np.isnan(errors)] / 2)

    def _held(self, kind: str) -> Mask:
        """The estimates that have no error: those of a factor on the unit circle, and a mean that it wipes out."""
        held = np.zeros(self.orders.size, dtype=bool)
        for factor in self.orders.factors:
            if factor.autoregressive or self.series.method.conditional:
                held[factor.place] = (np.abs(np.cos(self.point[factor.place])) < 1e-5).any()
            elif kind != "iid":  # there an MA root's scores only repeat the variance's
                held[factor.place] = (np.abs(factor.roots(self.coefficients)) > 1 - 1e-6).any()
        terms, method = np.zeros(len(self.series.kept), dtype=bool), self.series.method
        terms[:1] = method.constant and not method.equation and held.any() and abs(self.polynomials[0].sum()) < 1e-6
        return np.append(terms, held)


def fit_arma(search: Search, orders: Orders) -> ArmaFit:
    """Settle on the highest peak that the search finds."""
    series, peaks = search.series, search.peaks(orders)
    start = peaks.points[0].copy()
    variances, axes = np.linalg.eigh(peaks.spreads[0])
    axes = axes * np.sqrt(np.clip(variances, 1e-12, 1.0))
    if not series.method.conditional:
        free = np.array(["ma" in name for name in orders.names], dtype=bool)
        moved = slopes(orders.coefficients, start, axes) if free.any() else axes
        start[free] = orders.coefficients(start)[free]
        axes[free] = moved[free]
        axes = np.linalg.cholesky(axes @ axes.T + 1e-4 * np.diag(free) / series.length + 1e-14 * np.eye(len(free)))
    rough = ArmaFit(series, orders, start, None)
    _check_noise(rough, 1e-13)
    objective = Differences(lambda points: series.profile(orders, _coefficients(series, orders, points)).loglik, axes)
    try:
        top = maximize(objective, start, orders.names, min(search.limit, 40) if rough.on_boundary else search.limit)
        if not series.method.conditional:
            inside = np.where(free, orders.invertible(_coefficients(series, orders, top.point)), top.point)
            near = np.abs(inside - top.point).max(initial=0) < 1e-6
            top = top._replace(point=inside) if near else maximize(objective, inside, orders.names, search.limit)
    except NoMaximum as error:
        _check_noise(rough, 1e-9)
        # Where roots meet on the unit circle, the likelihood rises to a limit and has no curvature there.
        if rough.on_boundary and peaks.settled[0]:
            return rough
        raise EstimationError(error.code, error.message, _HINTS.get(error.code, _HINTS["not_converged"])) from error
    return ArmaFit(series, orders, top.point, top.hessian)


def _check_noise(fit: ArmaFit, least: float) -> None:
    if fit.profile.variance[0] < least:
        raise EstimationError("perfect_fit", "the model fits the series exactly", "there is no noise to model")


_HINTS = {
    "not_identified": "AR and MA roots cancel, or the series is too short: lower the orders",
    "not_converged": "raise --max-iter, lower the orders, or difference the series",
}


def _coefficients(series: Series, orders: Orders, points: Array) -> Array:
    return orders.coefficients(points, free_ma=not series.method.conditional)
