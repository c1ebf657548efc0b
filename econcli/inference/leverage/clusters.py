"""Powers of each cluster's block of I - H, applied to the regressors.

A block of H is U U', where U has a column for each regressor and each absorbed level that the cluster meets. Small
clusters are decomposed as they are, many at a time; a large one through U'U, which has the same eigenvalues.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from econcli import progress
from econcli.errors import DataError
from econcli.numerics.arrays import Array, Codes, Matrix
from econcli.numerics.effects.dummies import CHUNK_CELLS, Dummies
from econcli.numerics.groups import Groups, crossed

EXACT = 1e-9
"""A leverage this close to one is one."""
SMALL_CLUSTER = 40
"""With absorbed levels, clusters of up to this many rows are quicker together than one by one."""
MAX_WORK = 1e11
"""The sum over clusters of the cubed side of the matrix to decompose; this much takes about a minute."""


def inflation(leverage: Array, power: float) -> Array:
    """(1 - leverage)^-power, and zero where the leverage is one."""
    left = 1 - leverage
    return np.where(left > EXACT, np.maximum(left, EXACT) ** -power, 0.0)


def too_many_levels(kind: str, levels: int) -> DataError:
    simpler = "--cluster without --vcov" if kind.startswith("cr") else "--vcov hc1"
    message = f"exact leverage for --vcov {kind} would take too long with {levels:,} absorbed levels to solve for"
    return DataError("too_large", message, f"use {simpler}, or absorb effects with fewer levels")


class ClusterHat:
    """H = x x' + the projection on `dummies`, all times the root of the weights. Its main effect is nested."""

    def __init__(self, x: Matrix, dummies: Dummies, clusters: Groups) -> None:
        self.x = np.ascontiguousarray(x)
        self.dummies = dummies
        self.clusters = clusters
        self.sizes = np.bincount(clusters.codes, minlength=clusters.size)
        self.widths = np.full(clusters.size, x.shape[1])
        for codes in dummies.codes:
            cells = crossed(clusters, Groups(codes, dummies.size))
            homes = np.empty(cells.size, dtype=np.intp)
            homes[cells.codes] = clusters.codes
            self.widths += np.bincount(homes, minlength=clusters.size)

    @property
    def affordable(self) -> bool:
        return not self.dummies.size or (np.minimum(self.sizes, self.widths).astype(float) ** 3).sum() <= MAX_WORK

    @cached_property
    def inverse_root(self) -> Matrix:
        return self.dummies.inverse_root() if self.dummies.size else np.zeros((0, 0))

    @cached_property
    def _inverse(self) -> Matrix:
        return self.inverse_root @ self.inverse_root.T

    @cached_property
    def _order(self) -> Codes:
        return np.argsort(self.clusters.codes, kind="stable")

    def batches(self, cells: int = 0) -> Iterator[tuple[Codes, Codes]]:
        """Some clusters of one size, and a row of row numbers for each. `cells` is what the work on one holds."""
        starts = np.cumsum(self.sizes) - self.sizes
        by_size = np.argsort(self.sizes, kind="stable")
        for alike in np.split(by_size, np.flatnonzero(np.diff(self.sizes[by_size])) + 1):
            size = int(self.sizes[alike[0]])
            step = max(1, CHUNK_CELLS // max(cells, size * max(SMALL_CLUSTER, int(self.widths[alike].max()))))
            for first in range(0, len(alike), step):
                some = alike[first : first + step]
                yield some, self._order[starts[some, None] + np.arange(size)]

    def adjusted(self, power: float) -> tuple[Matrix, Matrix]:
        """Each cluster's x times its block of I - H to the -`power`; and x'x within those blocks' null spaces."""
        x, lost = np.empty_like(self.x), np.zeros((self.x.shape[1],) * 2)
        with progress.task("Leverage", self.clusters.size) as advance:
            for some, rows in self.batches():
                if rows.shape[1] <= max(self.widths[some].max(), SMALL_CLUSTER if self.dummies.size else 0):
                    parts = [(rows, self._by_rows(rows, power))]
                elif self.dummies.size:
                    parts = [(own, self._by_levels(own, power)) for own in rows]
                else:
                    parts = [(rows, self._by_regressors(rows, power))]
                for where, (values, null) in parts:
                    x[where] = values
                    lost += null.T @ null
                advance(len(some))
        return x, lost

    def _by_rows(self, rows: Codes, power: float) -> tuple[Array, Matrix]:
        x = self.x[rows]
        hat = x @ x.swapaxes(1, 2)
        if self.dummies.size:
            hat += self._effects_blocks(rows)
        values, vectors = np.linalg.eigh(hat)
        factors, turned = inflation(values, power), vectors.swapaxes(1, 2) @ x
        return vectors @ (turned * factors[..., None]), turned[factors == 0]

    def _effects_blocks(self, rows: Codes) -> Array:
        codes, roots, main = self.dummies.codes[:, rows], np.sqrt(self.dummies.weights[rows]), self.dummies.main
        products = roots[:, :, None] * roots[:, None, :]
        blocks: Array = products * sum(self._inverse[a[:, :, None], b[:, None, :]] for a in codes for b in codes)
        if main is None:
            return blocks
        same = main.codes[rows][:, :, None] == main.codes[rows][:, None, :]
        within = np.eye(rows.shape[1]) - same * products / (same @ np.square(roots)[..., None])
        return np.asarray(within @ blocks @ within)

    def _by_regressors(self, rows: Codes, power: float) -> tuple[Array, Matrix]:
        x = self.x[rows]
        values, vectors = np.linalg.eigh(x.swapaxes(1, 2) @ x)
        factors, turned = inflation(values, power), vectors.swapaxes(1, 2)
        return x @ (vectors @ (turned * factors[..., None])), turned[factors == 0]

    def _by_levels(self, rows: Codes, power: float) -> tuple[Array, Matrix]:
        x, width = self.x[rows], self.x.shape[1]
        dummies, columns = self.dummies.take(rows)
        root = self.inverse_root[columns]
        if root.shape[1] > len(root):
            values, vectors = np.linalg.eigh(self._inverse[np.ix_(columns, columns)])
            root = vectors * np.sqrt(np.maximum(values, 0))
        cross = root.T @ dummies.sums(x)
        values, vectors = np.linalg.eigh(np.block([[x.T @ x, cross.T], [cross, root.T @ dummies.products() @ root]]))
        factors, turned = inflation(values, power), vectors[:width].T
        # f(U U') U = U f(U'U), and x is the first columns of U.
        mix = vectors @ (turned * factors[:, None])
        return x @ mix[:width] + dummies.times(root @ mix[width:]), turned[factors == 0]
