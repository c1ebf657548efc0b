"""What identified shocks do: to each horizon, to forecast errors, in the long run and in the sample's history."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.models.timeseries.structural.forms import Forms
from econcli.models.timeseries.var.fit import Var
from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.recursions.vector_process import companion, recur, responses, stationary_covariance
from econcli.spec.shocks import Shock

STATE_CELLS = 1 << 17


class Effects(NamedTuple):
    """Each method takes forms and their impact matrices, and its result ends in the axes (series, shock)."""

    shocks: Sequence[Shock]
    size: str | None = None
    """`unit`, or `sd` of each series' own innovation; None for the size that the scheme gives."""
    cumulative: bool = False
    loadings: Matrix | None = None
    """Further responses, as rows of weights on the series."""

    def impact(self, forms: Forms, impact: Array) -> Array:
        """In the size of shock that was asked for."""
        exact = self._with_exact_zeros(impact.copy(), 0)
        if self.size is None:
            return exact
        unit = exact / exact.diagonal(axis1=1, axis2=2)[:, None]
        return np.asarray(unit if self.size == "unit" else unit * forms.deviations[:, None])

    def irf(self, forms: Forms, impact: Array, horizon: int) -> Array:
        paths = self._paths(forms, self.impact(forms, impact), horizon)
        if self.cumulative:
            paths = paths.cumsum(axis=1)
        return paths if self.loadings is None else np.concatenate([paths, self.loadings @ paths], axis=2)

    def fevd(self, forms: Forms, impact: Array, horizon: int) -> Array:
        """Shares of the forecast error variance, 1 to `horizon` steps ahead."""
        total = (responses(forms.lags, forms.factor, horizon - 1) ** 2).sum(axis=3, keepdims=True).cumsum(axis=1)
        return np.asarray((self._paths(forms, impact, horizon - 1) ** 2).cumsum(axis=1) / total)

    def long_run(self, forms: Forms, impact: Array) -> Array:
        """The summed responses and the shares of the unconditional variance, side by side; NaN unless stable."""
        shares = _unconditional_shares(forms, impact)
        sums = self._with_exact_zeros(forms.long_run(impact), None)
        return np.stack([np.where(np.isnan(shares), np.nan, sums), shares], axis=1)

    def _paths(self, forms: Forms, impact: Array, horizon: int) -> Array:
        paths = responses(forms.lags, impact, horizon)
        for held in {zero.horizon for shock in self.shocks for zero in shock.zeros}:
            if held is not None and held <= horizon:
                self._with_exact_zeros(paths[:, held], held)
        return paths

    def _with_exact_zeros(self, values: Array, horizon: int | None) -> Array:
        """A response that is held at zero comes out as rounding error; this clears it, in place."""
        for position, shock in enumerate(self.shocks):
            values[:, [zero.series for zero in shock.zeros if zero.horizon == horizon], position] = 0.0
        return values


def _unconditional_shares(forms: Forms, impact: Array) -> Array:
    size, width = forms.lags.shape[1:]
    scale = forms.deviations[:, :, None]
    lags = forms.lags * np.tile(scale.swapaxes(1, 2), width // size) / scale
    impact, factor = impact / scale, forms.factor / scale
    if len(lags) < len(impact):
        return _shares_in_one_fit(lags[0], factor[0], impact)
    batch = max(1, STATE_CELLS // (width * width * (impact.shape[2] + 1)))
    parts = (slice(first, first + batch) for first in range(0, len(lags), batch))
    return np.concatenate([_shares_in_each_fit(lags[rows], factor[rows], impact[rows]) for rows in parts])


def _shares_in_each_fit(lags: Array, factor: Array, impact: Array) -> Array:
    """The state's covariance under each shock alone, and under all the innovations."""
    count, size, width = lags.shape
    noise = np.zeros((count, impact.shape[2] + 1, width, width))
    noise[:, :-1, :size, :size] = np.einsum("dis,djs->dsij", impact, impact)
    noise[:, -1, :size, :size] = factor @ factor.swapaxes(1, 2)
    variances = stationary_covariance(companion(lags)[:, None], noise).diagonal(axis1=2, axis2=3)[:, :, :size]
    return np.asarray((variances[:, :-1] / variances[:, -1:]).swapaxes(1, 2))


def _shares_in_one_fit(lags: Matrix, factor: Matrix, impacts: Array) -> Array:
    """A series' variance is a quadratic form in the impact, so one matrix for each series serves every draw."""
    size, width = lags.shape
    picks = np.eye(size, width)
    weights = stationary_covariance(companion(lags).T, picks[:, :, None] * picks[:, None])[:, :size, :size]
    totals = np.einsum("is,yij,js->y", factor, weights, factor)
    return np.asarray(np.einsum("dis,yij,djs->dys", impacts, weights, impacts) / totals[:, None])


def history(fit: Var, covariance: Matrix, impact: Matrix) -> tuple[Matrix, Array]:
    """The shocks in each period, and what they add to each series, by (period, series, source).

    The sources are the shocks, then all other shocks if there are any, then the path without innovations.
    """
    inverse = np.linalg.inv(np.linalg.cholesky(covariance))
    q, r = np.linalg.qr(inverse @ impact)  # r'r is the identity, unless the shocks are the innovations themselves
    shocks = fit.residuals @ np.linalg.solve(r, q.T @ inverse).T
    inputs = shocks.T[:, :, None] * impact.T[:, None]
    if len(inputs) < fit.size:
        inputs = np.concatenate([inputs, (fit.residuals - inputs.sum(axis=0))[None]])
    start = fit.series[: fit.order]
    paths = [recur(fit.lags, inputs, np.zeros_like(start)), recur(fit.lags, fit.drift()[None], start)]
    return shocks, np.concatenate(paths)[:, fit.order :].transpose(1, 2, 0)
