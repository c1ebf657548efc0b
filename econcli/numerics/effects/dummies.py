"""The dummies of absorbed effects as an operator, for leverage, which needs their projection and not only residuals."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.effects.absorb import tabulate
from econcli.numerics.groups import Groups, renumber

CHUNK_CELLS = 1 << 21
REDUNDANT = 1e-10
"""A level is redundant if the others leave less than this share of its weight."""


def finest(effects: Sequence[Groups]) -> list[Groups]:
    """The effects that no other one spans, the largest first."""
    kept: list[Groups] = []
    for effect in sorted(effects, key=lambda groups: -groups.size):
        if not any(finer.lies_within(effect) for finer in kept):
            kept.append(effect)
    return kept


class Dummies(NamedTuple):
    """D: the dummies of some effects, times the root of the weights, less their projection on a `main` effect."""

    weights: Vector
    main: Groups | None
    codes: Codes
    """A row for each effect: each observation's column of D."""
    size: int

    @classmethod
    def of(cls, weights: Vector, main: Groups | None, others: Sequence[Groups]) -> Dummies:
        starts = np.cumsum([0, *(groups.size for groups in others)])
        codes = np.array([groups.codes + start for groups, start in zip(others, starts, strict=False)], dtype=np.intp)
        return cls(weights, main, codes.reshape(len(others), len(weights)), int(starts[-1]))

    def take(self, rows: Codes) -> tuple[Dummies, Codes]:
        """Some rows, which hold whole levels of `main`, on the columns that they meet; and those columns."""
        local, columns = renumber(self.codes[:, rows].ravel(), self.size)
        main = None if self.main is None else self.main.take(rows).compacted()
        return Dummies(self.weights[rows], main, local.codes.reshape(-1, len(rows)), local.size), columns

    def sums(self, values: Matrix) -> Matrix:
        """D' values, for values that are orthogonal to `main`."""
        scaled = values * np.sqrt(self.weights)[:, None]
        return reduce(np.add, (Groups(codes, self.size).sums(scaled) for codes in self.codes))

    def times(self, coefficients: Matrix) -> Matrix:
        product: Matrix = reduce(np.add, (coefficients[codes] for codes in self.codes))
        if self.main is not None:
            means = self.main.sums(product * self.weights[:, None]) / self.main.sums(self.weights)[:, None]
            product = product - means[self.main.codes]
        return product * np.sqrt(self.weights)[:, None]

    def products(self) -> Matrix:
        """D'D."""
        pairs = [(a, b) for a in self.codes for b in self.codes]
        products: Matrix = tabulate(pairs, self.weights, (self.size, self.size), dense=True)
        if self.main is not None:
            between = self._between(self.main, self.weights / np.sqrt(self.main.sums(self.weights))[self.main.codes])
            shared = between.T @ between
            products -= shared if isinstance(shared, np.ndarray) else shared.toarray()
        return products

    def inverse_root(self) -> Matrix:
        """T such that D T is an orthonormal basis of D's columns."""
        from scipy.linalg import lapack

        scale = np.sqrt(sum(np.bincount(codes, self.weights, self.size) for codes in self.codes))
        products = self.products()
        products /= scale
        products /= scale[:, None]
        if products.diagonal().max() <= REDUNDANT:
            return np.zeros((self.size, 0))
        factor, pivots, rank, _ = lapack.dpstrf(products.T, tol=REDUNDANT, overwrite_a=True)
        root = np.zeros((self.size, rank))
        root[pivots[:rank] - 1] = lapack.dtrtri(np.triu(factor[:rank, :rank]), overwrite_c=True)[0]
        root /= scale[:, None]
        return root

    def leverage(self) -> Vector:
        """The diagonal of the projection on `main` and D together."""
        main = self.main
        assert main is not None
        shares = self.weights / main.sums(self.weights)[main.codes]
        if not self.size:
            return shares
        root = self.inverse_root()
        inverse = root @ root.T
        means = self._between(main, shares)
        # With d a row's dummies and m their mean in its level of `main`, this expands (d - m)' inverse (d - m).
        own = sum(inverse[a, b] for a in self.codes for b in self.codes)
        cross = np.empty(len(shares))
        order = np.argsort(main.codes, kind="stable")
        step = max(1, CHUNK_CELLS // self.size)
        firsts = range(0, main.size, step)
        for first, rows in zip(firsts, np.split(order, np.searchsorted(main.codes[order], firsts[1:])), strict=True):
            solved = means[first : first + step] @ inverse
            cross[rows] = solved[main.codes[rows] - first, self.codes[:, rows]].sum(axis=0)
        leverage: Vector = shares + self.weights * (own - 2 * cross + main.sums(shares * cross)[main.codes])
        return leverage

    def _between(self, main: Groups, values: Vector) -> Any:
        """The sum of `values` for each level of `main` and column of D; sparse unless it is small or nearly full."""
        dense = main.size * self.size <= max(4 * len(values), 1 << 16)
        return tabulate([(main.codes, codes) for codes in self.codes], values, (main.size, self.size), dense)
