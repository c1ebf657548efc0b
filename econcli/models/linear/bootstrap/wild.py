"""The wild bootstrap with random signs, by row or by cluster, with and without the null imposed.

A draw is linear in its signs v: a coefficient moves by v'm, and its scores in the clusters are s v - L R'v, where s, L
and R are sums over each cluster's rows (Roodman, MacKinnon, Nielsen and Webb, 2019). So a draw never meets the rows.
"""

from collections.abc import Iterator
from copy import deepcopy
from functools import cached_property

import numpy as np

from econcli import progress
from econcli.inference.leverage.covariance import cluster_dummies
from econcli.inference.scores import OVER_TIME
from econcli.models.linear.bootstrap.fixed_design import FixedDesign
from econcli.models.linear.bootstrap.problem import Draws, Problem, chunk_sizes
from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.groups import Groups, singly

MAX_CELLS = 1 << 24
MAX_LEVELS = 1_000
"""Of the absorbed effects that cut across clusters, for sums by cluster and level."""
MAX_CLUSTERS = 1_000
"""For a table of every pair of clusters, which serves where those levels are too many."""
FEW_CLUSTERS = 200
IN_CACHE = 512
"""Draws at a time."""


class Signs:
    """The same patterns each time that they are asked for: all of them if they are no more than the draws."""

    def __init__(self, groups: int, draws: int, generator: np.random.Generator) -> None:
        self.groups = groups
        self.complete = groups < 63 and 1 << groups <= draws
        self.draws = 1 << groups if self.complete else draws
        self.generator = generator

    def chunks(self, sizes: list[int]) -> Iterator[Matrix]:
        generator, first = deepcopy(self.generator), 0
        for size in sizes:
            if self.complete:
                words = np.arange(first, first + size, dtype=np.uint64)[:, None]
            else:
                words = generator.bit_generator.random_raw((size, -(-self.groups // 64)))
            bits = np.unpackbits(words.astype("<u8").view(np.uint8), axis=1, count=self.groups, bitorder="little")
            yield (1 - 2 * bits.view(np.int8)).astype(float)
            first += size


def wild(problem: Problem, draws: int, generator: np.random.Generator) -> Draws:
    block, design = problem.block, FixedDesign(problem)
    groups = block.clusters[0] if block.clusters else singly(len(block.y))
    signs = Signs(groups.size, draws, generator)
    sums = _ClusterSums(design, groups)
    found = np.zeros((4, signs.draws, len(problem.values)))
    varying = np.flatnonzero(problem.root.any(axis=1)).tolist()
    with progress.task("Bootstrap", signs.draws * len(varying)) as advance:
        for term in varying:
            # The residuals of the fit in which this coefficient is zero.
            influence = design.influence[:, term]
            null = design.residuals + influence * (problem.values[term] / (influence @ influence))
            first = 0
            for part in sums.draws(term, null, signs) if sums.serves else _refitted(design, groups, term, null, signs):
                found[:, first : first + part.shape[1], term] = part
                first += part.shape[1]
                advance(part.shape[1])
    return Draws(found[0], found[1], found[2] / found[3])


def _refitted(design: FixedDesign, groups: Groups, term: int, null: Vector, signs: Signs) -> Iterator[Matrix]:
    """For each chunk of draws: the change and the error from the full fit, then from the fit under the null."""
    for chunk in signs.chunks(design.chunk_sizes(signs.draws)):
        by_row = chunk[:, groups.codes]
        fits = (design.refit((by_row * own).T, slice(term, term + 1)) for own in (design.residuals, null))
        yield np.array([column[:, 0] for fit in fits for column in fit])


class _ClusterSums:
    """The draws of `_refitted` from sums over clusters, for the covariances that are sums of squared scores."""

    def __init__(self, design: FixedDesign, groups: Groups) -> None:
        block, scheme = design.problem.block, design.problem.scheme
        self.design, self.groups = design, groups
        self.dummies = cluster_dummies(block._replace(clusters=(groups,)), design.roots[:, 0] ** 2)
        levels = self.dummies.size
        self.orthogonal = len(self.dummies.codes) == 1 and self.dummies.main is None
        self.by_level = (self.orthogonal or levels <= MAX_LEVELS) and levels * groups.size <= MAX_CELLS
        self.serves = scheme.kind not in ("iid", *OVER_TIME) and (self.by_level or groups.size <= MAX_CLUSTERS)
        self.full = self._loads(design.residuals) if self.serves else np.zeros((0, 0))

    def draws(self, term: int, null: Vector, signs: Signs) -> Iterator[Matrix]:
        design, groups = self.design, self.groups
        scoring = design.scoring[:, term]
        left = self._loads(scoring)
        moves = [groups.sums(design.influence[:, term] * own) for own in (design.residuals, null)]
        scores = [groups.sums(scoring * own) for own in (design.residuals, null)]
        rights = [self.full, self._loads(null)]
        if not self.by_level:
            left, rights = self._with_pairs(scoring, left, rights, (design.residuals, null))
        if left.shape[1] > groups.size:
            left, rights = np.eye(groups.size), [right @ left.T for right in rights]
        forms = [_Form(*own, left) for own in zip(moves, scores, rights, strict=True)]
        for chunk in signs.chunks(chunk_sizes(signs.draws, max(left.shape), most=IN_CACHE)):
            yield np.array([row for form in forms for row in form.at(chunk, design.problem.factor)])

    def _loads(self, values: Vector) -> Matrix:
        """Each cluster's products of `values` with an orthonormal basis of the regressors and, if few, the levels."""
        groups, dummies = self.groups, self.dummies
        loads = groups.sums(self.design.x * values[:, None])
        if not (self.by_level and dummies.size):
            return loads
        weighted, cells = values * self.design.roots[:, 0], groups.size * dummies.size
        starts = groups.codes.astype(np.intp) * dummies.size
        if self._scales is not None:
            table = np.bincount(starts + dummies.codes[0], weighted * self._scales, cells)
            return np.hstack([loads, table.reshape(groups.size, dummies.size)])
        table = np.sum([np.bincount(starts + codes, weighted, cells) for codes in dummies.codes], axis=0)
        return np.hstack([loads, table.reshape(groups.size, dummies.size) @ self._inverse_root])

    @cached_property
    def _scales(self) -> Vector | None:
        """A lone effect's dummies are orthogonal already, and only need each row scaled by its level's weight."""
        dummies = self.dummies
        codes = dummies.codes[0]
        return 1 / np.sqrt(Groups(codes, dummies.size).sums(dummies.weights))[codes] if self.orthogonal else None

    @cached_property
    def _inverse_root(self) -> Matrix:
        return self.dummies.inverse_root()

    def _with_pairs(
        self, scoring: Vector, left: Matrix, rights: list[Matrix], residuals: tuple[Vector, Vector]
    ) -> tuple[Matrix, list[Matrix]]:
        """L and each R, with the effects' part found by absorbing each cluster's stretch of `scoring`."""
        design, groups = self.design, self.groups
        tables: list[list[Array]] = [[], []]
        first = 0
        for size in design.chunk_sizes(groups.size):
            own = ((groups.codes == np.arange(first, first + size)[:, None]) * scoring).T
            projected = own - design.within(own)
            for table, values in zip(tables, residuals, strict=True):
                table.append(groups.sums(projected * values[:, None]))
            first += size
        widened = [np.hstack([right, *table]) for right, table in zip(rights, tables, strict=True)]
        return np.hstack([left, np.eye(groups.size)]), widened


class _Form:
    """One coefficient's change and standard error as functions of the signs."""

    def __init__(self, moves: Vector, scores: Vector, right: Matrix, left: Matrix) -> None:
        self.scores, self.left, self.width = scores, left, left.shape[1]
        # Among many clusters the sum of squares is expanded, so that one product serves. Among few, signs that are
        # all alike do occur, and the expansion would then cancel digits.
        self.products = left.T @ left if len(scores) > FEW_CLUSTERS else None
        self.columns = np.column_stack([moves, right, *([] if self.products is None else [left * scores[:, None]])])

    def at(self, signs: Matrix, factor: float) -> tuple[Vector, Vector]:
        sums = signs @ self.columns
        shift = sums[:, 1 : 1 + self.width]
        if self.products is None:
            scores = signs * self.scores - shift @ self.left.T
            squares = np.einsum("ij,ij->i", scores, scores)
        else:
            squares = self.scores @ self.scores + (shift * (shift @ self.products - 2 * sums[:, -self.width :])).sum(1)
        return sums[:, 0], np.sqrt(factor * np.maximum(squares, 0))
