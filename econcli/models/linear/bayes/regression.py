"""The normal linear model under normal and inverse-gamma priors. The data enter through their triangular factor."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from econcli.errors import DataError, EstimationError, counted
from econcli.models.linear.bayes.chains import Chains
from econcli.models.linear.bayes.priors import Kernel, Prior
from econcli.models.linear.regression import EXACT
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.distributions import critical_value, tails
from econcli.numerics.least_squares import independent_columns, solve


class Regression(NamedTuple):
    r: Matrix
    """R'R = [X, y]'[X, y]."""
    n: int
    priors: Sequence[Prior]
    variance_prior: Prior

    def prior_rows(self) -> Matrix:
        """The normal priors as further rows of [X, y]."""
        kernel = Kernel.of(self.priors)
        root = np.sqrt(kernel.precision)
        return np.column_stack([np.diag(root), root * kernel.mean])

    def identified(self) -> list[int]:
        """The columns that the data or a prior can tell from the earlier ones."""
        return independent_columns(np.vstack([self.r, self.prior_rows()])[:, :-1])

    def select(self, columns: list[int]) -> Regression:
        return self._replace(r=self.r[:, [*columns, -1]], priors=[self.priors[column] for column in columns])

    def shape(self, other_flat: int = 0) -> float:
        """Of the error variance's posterior, whose moments exist only below this order."""
        flat = other_flat + sum(not prior.proper for prior in self.priors)
        shape = self.variance_prior.first + (self.n - flat) / 2
        if shape <= 0:
            message = f"the posterior is improper with {counted(self.n, 'row')} for {counted(flat, 'flat prior')}"
            raise DataError("too_few_rows", message, "use more rows or fewer terms, or give proper priors")
        return shape

    def check_residuals(self, rss: float) -> None:
        if not self.variance_prior.proper and rss <= (EXACT * np.linalg.norm(self.r[:, -1])) ** 2:
            message = "the terms can fit the outcome exactly, so the posterior of sigma2 is improper"
            raise EstimationError("improper_posterior", message, "give it a prior: --prior 'sigma2 ~ invgamma(2, 1)'")

    def typical_variance(self) -> float:
        """Near the posterior's centre if the priors are weak; it only scales and starts a sampler."""
        x, y = self.r[:, independent_columns(self.r[:, :-1])], self.r[:, -1]
        rss = float(np.square(y - x @ solve(x, y)[0]).sum())
        self.check_residuals(rss)
        return (2 * self.variance_prior.second + rss) / (2 * self.variance_prior.first + self.n)

    def whitening(self, variance: float) -> Matrix:
        """M such that b = M[:-1] (z, -1) makes z standard normal given this error variance; and [X, y] M = [Z, u]."""
        stacked = np.vstack([self.r / math.sqrt(variance), self.prior_rows()])
        centre, root = solve(stacked[:, :-1], stacked[:, -1])
        return np.block([[root, -centre[:, None]], [np.zeros((1, len(root))), np.ones((1, 1))]])

    def variances(self, rss: Vector, generator: np.random.Generator) -> Vector:
        """Draws of the error variance, given each chain's squared residuals."""
        _, shape, scale = self.variance_prior
        return (scale + rss / 2) / generator.standard_gamma(shape + self.n / 2, len(rss))


class Conjugate(NamedTuple):
    """b | sigma2 ~ N(mean, sigma2 root root') and sigma2 ~ invgamma(shape, scale). Below, sigma2 comes last."""

    mean: Vector
    root: Matrix
    shape: float
    scale: float
    log_marginal_likelihood: float | None

    @classmethod
    def of(cls, model: Regression) -> Conjugate:
        stacked, shape = np.vstack([model.r, model.prior_rows()]), model.shape()
        mean, root = solve(stacked[:, :-1], stacked[:, -1])
        rss = float(np.square(stacked[:, -1] - stacked[:, :-1] @ mean).sum())
        model.check_residuals(rss)
        _, prior_shape, prior_scale = model.variance_prior
        scale, evidence = prior_scale + rss / 2, None
        if all(prior.proper for prior in (*model.priors, model.variance_prior)):
            evidence = (
                float(np.log(np.abs(root.diagonal()) / [prior.second for prior in model.priors]).sum())
                + (prior_shape * math.log(prior_scale) - math.lgamma(prior_shape))
                - (shape * math.log(scale) - math.lgamma(shape))
                - model.n / 2 * math.log(2 * math.pi)
            )
        return cls(mean, root, shape, scale, evidence)

    def moments(self) -> tuple[Vector, Matrix]:
        """Means and covariance; NaN where the tails are too heavy for them."""
        variance = self.scale / (self.shape - 1) if self.shape > 1 else math.nan
        covariance = np.zeros((len(self.mean) + 1, len(self.mean) + 1))
        covariance[:-1, :-1] = variance * self.root @ self.root.T
        covariance[-1, -1] = variance**2 / (self.shape - 2) if self.shape > 2 else math.nan
        return np.append(self.mean * (1 if self.shape > 0.5 else math.nan), variance), covariance

    def intervals(self, level: float) -> Matrix:
        """A row of lower and a row of upper ends."""
        reach = critical_value(level, 2 * self.shape) * np.linalg.norm(self.root, axis=1)
        coefficients = self.mean + np.outer([-1, 1], reach * math.sqrt(self.scale / self.shape))
        return np.column_stack([coefficients, self.scale / special.gammainccinv(self.shape, tails(level))])


def gibbs(model: Regression, chains: Chains) -> Iterator[Matrix]:
    """Endless draws of b and sigma2.

    In coordinates that make the precisions of both the data and the prior diagonal, b's conditional needs no solve.
    """
    generator, typical = chains.generator, model.typical_variance()
    change = model.whitening(typical)
    change[:, :-1] = change[:, :-1] @ np.linalg.svd(model.r @ change[:, :-1], full_matrices=False)[2].T
    data, prior = model.r @ change, model.prior_rows() @ change
    (data_precision, data_pull), (prior_precision, prior_pull) = (
        (np.square(rows[:, :-1]).sum(axis=0), rows[:, -1] @ rows[:, :-1]) for rows in (data, prior)
    )
    variance = typical * np.exp(generator.standard_normal(chains.number))
    z = -np.ones((chains.number, len(change)))
    while True:
        precision = data_precision / variance[:, None] + prior_precision
        noise = generator.standard_normal(precision.shape) * np.sqrt(precision)
        z[:, :-1] = (data_pull / variance[:, None] + prior_pull + noise) / precision
        variance = model.variances(np.square(z @ data.T).sum(axis=1), generator)
        state = z @ change.T
        state[:, -1] = variance
        yield state
