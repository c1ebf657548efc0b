"""Random-walk Metropolis on a typed log-likelihood, from the posterior's mode and shaped by its curvature there."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from econcli.models.linear.bayes.chains import Chains
from econcli.models.linear.bayes.priors import Kernel
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.expression import differentiate
from econcli.numerics.optimize.newton import Local, NoMaximum, maximize
from econcli.spec.tree import COMPARISONS, Expr, Parameter

Data = Callable[[Expr], Vector | None]

CELLS = 1 << 15
"""Of rows times chains evaluated at once, which then stay in the cache."""
TARGET_ACCEPTANCE = 0.32


class Posterior(NamedTuple):
    likelihood: Expr
    names: Sequence[str]
    data: Data
    size: int
    prior: Kernel

    @property
    def parameters(self) -> list[Expr]:
        return [Parameter(name) for name in self.names]

    def local(self, point: Vector, by_scores: bool = False) -> Local:
        """With `by_scores`, the outer product of the rows' scores stands for the likelihood's curvature."""
        jet = differentiate(self.likelihood, dict(zip(self.parameters, point, strict=True)), self.data, 2)
        scores, (first, second) = jet.jacobian(self.size, len(point)), self.prior.derivatives(point)
        curvature = -scores.T @ scores if by_scores else jet.hessian(np.ones(self.size), len(point))
        value = jet.values(self.size).sum() + self.prior.log_density(point)
        return Local(float(value), scores.sum(axis=0) + first, curvature + np.diag(second))

    def evaluator(self, chains: int) -> Callable[[Matrix], Vector]:
        """The log density at a point for each chain; minus infinity where it is undefined."""
        height, parameters = CELLS // chains, self.parameters
        stretches = [slice(start, min(start + height, self.size)) for start in range(0, self.size, height)]
        blocks = [(_part_of(self.data, rows), (chains, rows.stop - rows.start)) for rows in stretches]

        def log_density(points: Matrix) -> Vector:
            variables, total = dict(zip(parameters, points.T[..., None], strict=True)), self.prior.log_density(points)
            for data, shape in blocks:
                values = differentiate(self.likelihood, variables, data, order=0).value
                total += values.sum(axis=1) * (shape[1] // values.shape[1])
            return np.where(np.isfinite(total), total, -np.inf)

        return log_density


def _part_of(data: Data, rows: slice) -> Data:
    return cache(lambda node: None if (values := data(node)) is None else values[rows])


def peak(posterior: Posterior, start: Vector, max_steps: int | None) -> tuple[Vector, Matrix]:
    """The mode and the Hessian there; or, for a mode at a bound or a kink, a point beside it and a like curvature."""
    inside = posterior._replace(prior=posterior.prior.off_bounds())
    attempts: list[Callable[[Vector], Local]] = [posterior.local]
    if np.isfinite([posterior.prior.low, posterior.prior.high]).any():
        attempts.append(inside.local)
    kinked = any(
        node.parametric and node.calls("abs", "min", "max", *COMPARISONS) for node in posterior.likelihood.walk()
    )
    if kinked:
        attempts.append(lambda point: inside.local(point, by_scores=True))
    for objective in attempts:
        try:
            found = maximize(objective, start, posterior.names, max_steps)
        except NoMaximum as error:
            failure = error
        else:
            return found.point, found.hessian
    if kinked and failure.code == "not_converged" and max_steps is None:
        return failure.point, attempts[-1](failure.point).hessian  # Newton stalls at a kink, and the burn does the rest
    raise failure


def metropolis(posterior: Posterior, mode: Vector, hessian: Matrix, chains: Chains) -> Iterator[Matrix]:
    """Endless draws, with a last column that is 1 where the chain moved."""
    generator, log_density = chains.generator, posterior.evaluator(chains.number)
    units = np.sqrt(-hessian.diagonal())
    shape = np.linalg.inv(np.linalg.cholesky(-hessian / np.outer(units, units))) / units
    scale = 2.38 / math.sqrt(len(mode))  # the best for a normal posterior (Gelman, Roberts and Gilks, 1996)
    points = np.tile(mode, (chains.number, 1))
    heights = log_density(points)
    for step in itertools.count():
        proposals = points + scale * generator.standard_normal(points.shape) @ shape
        proposed = log_density(proposals)
        moved = proposed - heights > -generator.standard_exponential(chains.number)
        points, heights = np.where(moved[:, None], proposals, points), np.where(moved, proposed, heights)
        if step < chains.burn:
            scale *= math.exp((moved.mean() - TARGET_ACCEPTANCE) / (step + 10) ** 0.6)
        yield np.column_stack([points, moved])
