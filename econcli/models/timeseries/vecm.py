"""Cointegration and the vector error correction model.

One triangular factor of [short-run terms, lagged levels, differences] holds all that an estimate needs, for the data
or for a stack of bootstrap series.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from econcli.models.timeseries.var.fit import Var, check_independent, check_length, column_labels
from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.joint_factor import joint_factor, regression_in
from econcli.numerics.least_squares import solve, triangle
from econcli.numerics.recursions.vector_process import with_lags


class Vecm(NamedTuple):
    beta: Matrix
    """A column for each relation: the series, then the inside terms."""
    beta_errors: Matrix
    coefficients: Matrix
    """A column for each equation: the relations, the outside terms, the lagged differences."""
    root: Matrix
    levels: Var
    """The same model as a VAR in levels, whose exogenous columns are the inside and then the outside terms."""


@dataclass(frozen=True)
class ErrorCorrection:
    """The model but for its series. Both kinds of term have all T rows, and enter at the row of the difference."""

    inside: Matrix
    outside: Matrix
    order: int
    two_step: bool = False
    """Whether the one relation is Engle and Granger's first step, with the intercept for its inside term."""

    def eigenvalues(self, series: Matrix, names: Sequence[str]) -> Vector:
        """The squared canonical correlations of differences and lagged levels, falling."""
        return self._canonical(self._checked_factor(series, names), len(names))[0]

    def fit(self, series: Matrix, rank: int, names: Sequence[str]) -> Vecm:
        size = len(names)
        factor = self._checked_factor(series, names)
        beta = self._beta(series, factor, rank)
        coefficients, root = solve(self._regressors(factor, beta, size), factor[:, -size:])
        terms = np.hstack([self.inside, self.outside])
        of_terms = np.vstack([beta[size:] @ coefficients[:rank], coefficients[rank:][: self.outside.shape[1]]])
        lags = self._level_lags(beta, coefficients)
        residuals = series[self.order :] - terms[self.order :] @ of_terms
        residuals -= with_lags(series, self.order)[:, size:] @ lags.T
        levels = Var(series, terms, np.vstack([of_terms, lags.T]), residuals, np.empty((0, 0)), len(residuals))
        errors = np.full_like(beta, np.nan)
        if not self.two_step:
            errors[rank:] = self._free_errors(factor, np.asarray(np.linalg.solve(levels.factor, coefficients[:rank].T)))
        return Vecm(beta, errors, coefficients, root, levels)

    def refit(self, series: Array, rank: int) -> tuple[Array, Array]:
        """For a stack of series, the lag matrices in levels and W."""
        size = series.shape[2]
        factor = triangle(np.concatenate(self._columns(series), axis=2))
        beta = self._beta(series, factor, rank)
        r = triangle(np.concatenate([self._regressors(factor, beta, size), factor[:, :, -size:]], axis=2))
        coefficients, squares = regression_in(r, size)
        return self._level_lags(beta, coefficients), squares / (series.shape[1] - self.order)

    def _columns(self, series: Array) -> list[Array]:
        size = series.shape[-1]
        changes = with_lags(np.diff(series, axis=-2), self.order - 1)
        outside, inside = (
            np.broadcast_to(terms[self.order :], (*changes.shape[:-1], terms.shape[1]))
            for terms in (self.outside, self.inside)
        )
        return [outside, changes[..., size:], series[..., self.order - 1 : -1, :], inside, changes[..., :size]]

    def _short_run(self, size: int) -> int:
        """How many columns come before the lagged levels."""
        return int(self.outside.shape[1] + size * (self.order - 1))

    def _checked_factor(self, series: Matrix, names: Sequence[str]) -> Matrix:
        size = len(names)
        check_length(len(series), self.order, self._short_run(size) + size + self.inside.shape[1], size)
        factor = joint_factor(*self._columns(series))
        labels = column_labels(names, self.order)
        inside = [] if self.two_step else ["the term inside the relations"] * self.inside.shape[1]
        # The first step's intercept repeats the outside one, and never enters alone.
        checked = np.delete(factor, -size - 1, axis=1) if self.two_step else factor
        check_independent(checked, labels[:-size] + inside + labels[-size:])
        return factor

    def _canonical(self, factor: Array, size: int) -> tuple[Array, Array]:
        """Johansen's eigenvalues and eigenvectors."""
        net = factor[..., self._short_run(size) :, self._short_run(size) :]
        differences = np.linalg.qr(net[..., -size:])[0]
        vectors, correlations, _ = np.linalg.svd(differences[..., :-size, :], full_matrices=False)
        return correlations**2, np.linalg.solve(net[..., :-size, :-size], vectors)

    def _beta(self, series: Array, factor: Array, rank: int) -> Array:
        if self.two_step:
            slopes = np.roll(first_step(series, self.inside), -1, axis=-1)
            return np.concatenate([np.ones_like(slopes[..., :1]), -slopes], axis=-1)[..., None]
        vectors = self._canonical(factor, series.shape[-1])[1][..., :rank]
        beta = np.linalg.solve(vectors[..., :rank, :].swapaxes(-1, -2), vectors.swapaxes(-1, -2)).swapaxes(-1, -2)
        beta[..., :rank, :] = np.eye(rank)
        return np.asarray(beta)

    def _regressors(self, factor: Array, beta: Array, size: int) -> Array:
        short = self._short_run(size)
        return np.concatenate([factor[..., short:-size] @ beta, factor[..., :short]], axis=-1)

    def _level_lags(self, beta: Array, coefficients: Array) -> Array:
        """A_i = Gamma_i - Gamma_i-1, where Gamma_0 is -(I + alpha beta') and Gamma_p is zero."""
        rank, size = beta.shape[-1], coefficients.shape[-1]
        first = -np.eye(size) - beta[..., :size, :] @ coefficients[..., :rank, :]
        gammas = np.concatenate([first, coefficients[..., rank + self.outside.shape[1] :, :], 0 * first], axis=-2)
        return np.asarray((gammas[..., size:, :] - gammas[..., :-size, :]).swapaxes(-1, -2))

    def _free_errors(self, factor: Matrix, whitened: Matrix) -> Matrix:
        """Of beta's rows below the identity. `whitened` is alpha, divided by W's Cholesky factor."""
        size, rank = whitened.shape
        short = self._short_run(size)
        roots = (np.linalg.inv(triangle(part)) for part in (factor[short:, short + rank : -size], whitened))
        by_term, by_relation = (np.linalg.norm(root, axis=1) for root in roots)
        return np.asarray(np.outer(by_term, by_relation))


def first_step(series: Array, trends: Matrix) -> Array:
    """The first series' least-squares coefficients on the trend terms and the other series; stacks."""
    terms = np.broadcast_to(trends, (*series.shape[:-1], trends.shape[1]))
    r = triangle(np.concatenate([terms, series[..., 1:], series[..., :1]], axis=-1))
    return regression_in(r, 1)[0][..., 0]
