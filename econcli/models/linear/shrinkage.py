"""Penalised regression in the data's own units: standardising, the path of penalties and cross-validation.

Some rows are represented by a factor: any matrix with the cross-products of their columns [1, x, y]. It has no more
rows than they have, nor than columns, so the data are passed over once however many penalties and folds there are.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from econcli import progress
from econcli.models.linear.elastic_net import ElasticNet
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.least_squares import COLLINEAR, factorize, spread_of, triangle

STEPS = 100


class Penalised:
    """The fits to one set of rows."""

    def __init__(self, factor: Matrix, l1_ratio: float, standardize: bool) -> None:
        r = triangle(factor)
        self.n = round(r[0, 0] ** 2)
        self.l1_ratio = l1_ratio
        self.means = r[0, 1:] / r[0, 0]
        centred = r[1:, 1:] / np.sqrt(self.n)
        deviations = np.linalg.norm(centred, axis=0)
        self.varies = deviations > COLLINEAR * np.abs(self.means)
        self.scales = np.where(self.varies & standardize, deviations, 1.0)[:-1]
        centred = centred * self.varies
        self.net = ElasticNet(centred[:, :-1] / self.scales, centred[:, -1])

    def penalties(self) -> Vector:
        """From the least that makes every slope zero, which ridge does not have."""
        if self.l1_ratio == 0:
            return np.geomspace(1e3, 1e-5, STEPS)
        return np.geomspace(1, 1e-4, STEPS) * float(np.abs(self.net.y @ self.net.z).max() / self.l1_ratio)

    def path(self, penalties: Vector) -> Matrix:
        """A row of slopes for each penalty, in the units in which they are penalised."""
        return self.net.path(progress.track(penalties.tolist(), "Penalties"), self.l1_ratio)

    def coefficients(self, slopes: Matrix) -> Matrix:
        """In the data's units, the intercept first."""
        own = slopes / self.scales
        return np.column_stack([self.means[-1] - own @ self.means[:-1], own]) + 0.0  # no negative zeros

    def rss(self, slopes: Matrix) -> Vector:
        return np.asarray(self.n * np.square(self.net.y - slopes @ self.net.z.T).sum(axis=1))

    def df(self, slopes: Matrix, penalties: Vector) -> Vector:
        return np.array([self.net.df(b, size * (1 - self.l1_ratio)) for b, size in zip(slopes, penalties, strict=True)])


def factor_of(rows: MemoryRows) -> Matrix:
    """The rows' x must start with the intercept."""
    if rows.size > rows.width + 1:
        return factorize(rows)
    block = rows.whole()
    spread_of(MemoryRows.of(Block(block.y, np.abs(block.x).max(axis=1, keepdims=True))))  # refuses what overflows
    return np.column_stack([block.x, block.y])


def fold_factors(rows: MemoryRows, folds: int) -> list[Matrix]:
    """Rows are dealt to the folds in turn."""

    def fold(first: int) -> MemoryRows:
        return MemoryRows(
            lambda some: rows.block(slice(first + some.start * folds, first + some.stop * folds, folds)),
            len(range(first, rows.size, folds)),
            rows.width,
        )

    return [factor_of(fold(first)) for first in range(folds)]


class Validation(NamedTuple):
    mse: Vector
    std_error: Vector


def cross_validate(folds: Sequence[Matrix], penalties: Vector, l1_ratio: float, standardize: bool) -> Validation:
    sizes = np.array([round(np.square(fold[:, 0]).sum()) for fold in folds])
    errors = np.empty((len(folds), len(penalties)))
    trainings = _all_but_each(folds, folds[0][:0])
    for number in progress.track(range(len(folds)), "Cross-validation"):
        trained, held = Penalised(next(trainings), l1_ratio, standardize), folds[number]
        fitted = trained.coefficients(trained.path(penalties)) @ held[:, :-1].T
        errors[number] = np.square(held[:, -1] - fitted).sum(axis=1) / sizes[number]
    mse = sizes @ errors / sizes.sum()
    return Validation(mse, np.sqrt(sizes @ np.square(errors - mse) / (sizes.sum() * (len(folds) - 1))))


def _all_but_each(folds: Sequence[Matrix], others: Matrix) -> Iterator[Matrix]:
    """For each fold, a factor of the other folds and `others`. Halving keeps the work near linear in the folds."""
    if len(folds) == 1:
        yield others
        return
    first, second = folds[: len(folds) // 2], folds[len(folds) // 2 :]
    yield from _all_but_each(first, triangle(np.vstack([others, *second])))
    yield from _all_but_each(second, triangle(np.vstack([others, *first])))
