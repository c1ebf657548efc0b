"""Rows in groups: the levels of an effect, a cluster variable or a unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Codes
from econcli.numerics.threads import within_block


class Groups(NamedTuple):
    """Each row's level, from 0 to `size` - 1."""

    codes: Codes
    size: int

    def take(self, rows: slice | Codes) -> Groups:
        return Groups(self.codes[rows], self.size)

    def compacted(self) -> Groups:
        """Numbered afresh, without the levels that have no row."""
        return renumber(self.codes, self.size)[0]

    def sums(self, values: Array | None = None) -> Array:
        """Each level's sum of a vector or of a matrix's rows; without values, its count."""
        if values is None or values.ndim == 1:
            return np.bincount(self.codes, values, self.size).astype(float, copy=False)
        codes = self.codes.astype(np.intp, copy=False)
        sums = np.empty((self.size, values.shape[1]), order="F")

        def fill(column: int) -> None:
            sums[:, column] = np.bincount(codes, values[:, column], self.size)

        within_block(fill, range(values.shape[1]), len(codes))
        return sums

    def lies_within(self, outer: Groups) -> bool:
        """Whether each level lies within one level of `outer`."""
        home = np.empty(self.size, dtype=outer.codes.dtype)
        for rows in (slice(50_000), slice(None)):  # the first rows nearly always show it if they are crossed
            home[self.codes[rows]] = outer.codes[rows]
            if (home[self.codes[rows]] != outer.codes[rows]).any():
                return False
        return True


def renumber(keys: Codes, bound: int) -> tuple[Groups, Codes]:
    """Whole numbers from 0 to `bound` - 1 as groups with no empty level, and each level's key, ascending."""
    if bound > 8 * len(keys) + 1024:
        used, codes = np.unique(keys, return_inverse=True)
        return Groups(codes, len(used)), used
    present = np.zeros(bound, dtype=bool)
    present[keys] = True
    used = np.flatnonzero(present)
    return Groups(keys if len(used) == bound else (np.cumsum(present, dtype=keys.dtype) - 1)[keys], len(used)), used


def singly(size: int) -> Groups:
    """Each row as a group of its own."""
    return Groups(np.arange(size), size)


def crossed(a: Groups, b: Groups) -> Groups:
    """One level for each combination that occurs."""
    return renumber(a.codes.astype(np.int64) * b.size + b.codes, a.size * b.size)[0]


def cluster_sets(ways: int) -> list[tuple[int, ...]]:
    """Every non-empty set of the cluster variables, the single ones first."""
    sets = [tuple(way for way in range(ways) if bits >> way & 1) for bits in range(1, 1 << ways)]
    return sorted(sets, key=len)
