"""Where draws of the reduced form come from: the fit itself, its normal law, or a bootstrap."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from econcli.models.timeseries.structural.forms import Forms, are_definite
from econcli.models.timeseries.structural.residual_draws import ResidualDraws
from econcli.models.timeseries.var.fit import Var, factor_of
from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.joint_factor import regression_in
from econcli.numerics.least_squares import triangle
from econcli.numerics.recursions.vector_process import are_stable, recur, with_lags

CACHED_CELLS = 1 << 17
PRODUCTS_CONDITION = 1e5
"""Up to this condition number of the design, a draw's cross-products give six digits or more."""

Refit = Callable[[Array], tuple[Array, Array]]
"""From a stack of series to their lag matrices and S."""


class Sampler(NamedTuple):
    draw: Callable[[int, np.random.Generator], Forms]
    """That many forms, less any that could not be fitted."""
    cells: int
    """About how many numbers one draw takes."""


def fixed(fit: Var) -> Sampler:
    return Sampler(lambda count, _: replace(Forms.of(fit), repeats=count), fit.size**2)


def monte_carlo(fit: Var) -> Sampler:
    """The normal law that the delta method rests on."""
    factor = fit.factor

    def draw(count: int, generator: np.random.Generator) -> Forms:
        lags = fit.lags + factor @ generator.standard_normal((count, *fit.lags.shape)) @ fit.lag_root.T
        whitened = np.empty((count, fit.size, fit.size))
        waiting = np.arange(count)
        for _ in range(1_000):
            noise = generator.standard_normal((len(waiting), fit.size, fit.size))
            whitened[waiting] = np.eye(fit.size) + (noise + noise.swapaxes(1, 2)) / math.sqrt(2 * fit.n)
            waiting = waiting[np.linalg.eigvalsh(whitened[waiting])[:, 0] < 1e-8]
            if not len(waiting):
                break
        return Forms(lags, factor @ whitened @ factor.T).where(~np.isin(np.arange(count), waiting))

    return Sampler(draw, 4 * fit.lags.size)


def bootstrap(model: Var, innovations: ResidualDraws, refit: Refit | None = None, residuals: bool = False) -> Sampler:
    """Series rebuilt from the first rows of `model`, and fitted again. The forms hold `residuals` on request."""
    drift, scale = model.drift(), np.sqrt(model.covariance.diagonal())
    basis = np.asarray(np.linalg.qr(model.exogenous[model.order :])[0])
    refit = refit or partial(_least_squares, model, basis, _is_well_conditioned(model))
    batch = max(1, CACHED_CELLS // (model.series.size * (model.order + 1)))

    def draw(count: int, generator: np.random.Generator) -> Forms:
        inputs, side = innovations.draw(count, generator)
        inputs += drift
        series = np.ascontiguousarray(recur(model.lags, inputs, model.series[: model.order]))
        fits = [_or_nan(refit, series[first : first + batch], model) for first in range(0, count, batch)]
        lags, covariances = map(np.concatenate, zip(*fits, strict=True))
        forms = Forms(lags, covariances)
        if residuals:
            forms = replace(forms, residuals=_residuals(series, forms.lags, basis), side=side)
        return forms.where(are_definite(forms.covariance, scale) & np.isfinite(forms.lags).all(axis=(1, 2)))

    return Sampler(draw, model.series.size + model.lags.size)


def bias_corrected(sampler: Sampler, bias: Matrix) -> Sampler:
    def draw(count: int, generator: np.random.Generator) -> Forms:
        forms = sampler.draw(count, generator)
        return replace(forms, lags=without_bias(forms.lags, bias))

    return Sampler(draw, sampler.cells + bias.shape[1] ** 2)


def without_bias(lags: Array, bias: Matrix) -> Array:
    """Kilian (1998): each of a stack loses as much of the bias, in hundredths, as leaves it stable."""
    corrected = lags.copy()
    waiting = np.flatnonzero(are_stable(lags))
    for hundredths in range(100, 0, -1):
        if not len(waiting):
            break
        trials = lags[waiting] - bias * (hundredths / 100)
        stable = are_stable(trials)
        corrected[waiting[stable]] = trials[stable]
        waiting = waiting[~stable]
    return corrected


def _is_well_conditioned(fit: Var) -> bool:
    factor = factor_of(fit.series, fit.exogenous, fit.order)
    return fit.stable and bool(np.linalg.cond(factor / np.linalg.norm(factor, axis=0)) < PRODUCTS_CONDITION)


def _least_squares(model: Var, basis: Matrix, by_products: bool, series: Array) -> tuple[Array, Array]:
    """`basis` spans the exogenous columns, and is orthonormal."""
    size = model.size
    columns = np.ascontiguousarray(with_lags(series, model.order))
    explained = basis.T @ columns
    if by_products:
        products = columns.swapaxes(1, 2) @ columns - explained.swapaxes(1, 2) @ explained
        slopes: Array = np.asarray(np.linalg.solve(products[:, size:, size:], products[:, size:, :size]))
        squares = products[:, :size, :size] - products[:, :size, size:] @ slopes
    else:
        slopes, squares = regression_in(triangle(np.roll(columns - basis @ explained, -size, axis=2)), size)
    return slopes.swapaxes(1, 2), squares / model.divisor


def _or_nan(refit: Refit, series: Array, model: Var) -> tuple[Array, Array]:
    """LAPACK refuses a whole stack for one singular matrix, so then each is tried alone."""
    try:
        return refit(series)
    except np.linalg.LinAlgError:
        if len(series) == 1:
            return np.nan * model.lags[None], np.nan * model.covariance[None]
        lags, covariances = zip(*(_or_nan(refit, one[None], model) for one in series), strict=True)
        return np.concatenate(lags), np.concatenate(covariances)


def _residuals(series: Array, lags: Array, basis: Matrix) -> Array:
    order = series.shape[1] - len(basis)
    left = series[:, order:].copy()
    for lag, block in enumerate(np.split(lags, order, axis=2), 1):
        left -= series[:, order - lag : -lag] @ block.swapaxes(1, 2)
    return np.asarray(left - basis @ (basis.T @ left))
