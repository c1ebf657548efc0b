"""Bootstraps that keep the regressors and redraw the errors, so that many draws are refitted by one product."""

import math

import numpy as np

from econcli import progress
from econcli.inference.leverage.covariance import adjusted
from econcli.inference.scores import BY_LEVERAGE, OVER_TIME, sum_scores
from econcli.models.linear.bootstrap.problem import Draws, Problem, chunk_sizes
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.effects.absorb import demean

ABSORBED_AT_ONCE = 64
"""Absorbing costs the square of the number of columns."""


class FixedDesign:
    """All arrays are times the root of the weights."""

    def __init__(self, problem: Problem) -> None:
        block, kind = problem.block, problem.scheme.kind
        self.problem = problem
        self.roots = np.sqrt(block.row_weights)[:, None]
        self.x = block.x * self.roots
        self.residuals: Vector = block.y * self.roots[:, 0]
        self.influence = _times(self.x, problem.root.T)
        """A column for each coefficient, whose product with the errors is that coefficient's error."""
        self.scoring = self.influence
        """The same, corrected for leverage where the covariance asks for that."""
        if kind in BY_LEVERAGE:
            self.scoring = _times(adjusted(block, kind).x * self.roots, problem.root.T)

    def chunk_sizes(self, draws: int) -> list[int]:
        return chunk_sizes(draws, len(self.x), most=ABSORBED_AT_ONCE if self.problem.block.effects else draws)

    def within(self, errors: Matrix) -> Matrix:
        """What the absorbed effects leave of each column."""
        block = self.problem.block
        return demean(errors / self.roots, block.effects, block.weights) * self.roots if block.effects else errors

    def refit(self, errors: Matrix, terms: slice = slice(None)) -> tuple[Matrix, Matrix]:
        """For each column of errors, the change in some coefficients and their standard errors."""
        changes = errors.T @ self.x
        residuals = self.within(errors) - _times(self.x, changes.T)
        return changes @ self.problem.root[terms].T, np.sqrt(self._variances(residuals, terms))

    def _variances(self, residuals: Matrix, terms: slice) -> Matrix:
        problem, scoring = self.problem, self.scoring[:, terms]
        if problem.scheme.kind == "iid":
            squares = np.einsum("ij,ij->j", residuals, residuals)
            return np.outer(squares / problem.df, np.square(problem.root[terms]).sum(axis=1))
        if problem.scheme.clusters:
            sums = (problem.block.clusters[0].sums(residuals * column[:, None]) for column in scoring.T)
            return np.column_stack([problem.factor * np.square(own).sum(axis=0) for own in sums])
        if problem.scheme.kind not in OVER_TIME:
            return np.asarray(problem.factor * (np.square(residuals).T @ np.square(scoring)))
        return problem.factor * np.array([self._over_time(scoring, own) for own in residuals.T])

    def _over_time(self, scoring: Matrix, residuals: Vector) -> Vector:
        block = self.problem.block
        rows = MemoryRows.of(Block(residuals, scoring, units=block.units, periods=block.periods))
        return sum_scores(rows, lambda own: own.x * own.y[:, None], self.problem.scheme).plain.diagonal()


def _times(left: Matrix, right: Matrix) -> Matrix:
    """The product, with contiguous columns."""
    return (right.T @ left.T).T


def redrawn_errors(problem: Problem, draws: int, generator: np.random.Generator, normal: bool) -> Draws:
    """The residual bootstrap or, with `normal`, the parametric one."""
    design = FixedDesign(problem)
    residuals, n = design.residuals, len(design.residuals)
    sigma = math.sqrt(residuals @ residuals / problem.df)
    pool = (residuals - residuals.mean()) * math.sqrt(n / problem.df)
    parts = []
    with progress.task("Bootstrap", draws) as advance:
        for size in design.chunk_sizes(draws):
            errors = generator.normal(0, sigma, (size, n)) if normal else pool[generator.integers(n, size=(size, n))]
            parts.append(design.refit(errors.T))
            advance(size)
    return Draws(*map(np.concatenate, zip(*parts, strict=True)))
