"""The triangular factor of a design, from which every least-squares problem in its columns is a small one."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from econcli.errors import DataError
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.blocks import Block, Rows, inner

COLLINEAR = 1e-10
"""A column is omitted if the earlier ones leave less than this share of its norm."""
CHOLESKY_CONDITION = 1e5
"""Up to this condition number of the correlation matrix, cross-products still give ten digits or more."""
ALWAYS_ORTHOGONAL_CELLS = 50_000
ROUNDING = 1e-14


class Spread:
    """Weighted means of the columns [x, y], and their products about the means. Merging loses no digits."""

    def __init__(self, weight: float, mean: Vector, products: Matrix) -> None:
        self.weight = weight
        self.mean = mean
        self.products = products

    @classmethod
    def of(cls, block: Block) -> Spread:
        weights = block.row_weights
        weight = float(weights.sum())
        mean = np.append(inner(block.x, weights), inner(block.y, weights)) / weight
        columns = _centred(block, mean)
        return cls(weight, mean, inner(columns, columns))

    def __add__(self, other: Spread) -> Spread:
        weight = self.weight + other.weight
        gap = other.mean - self.mean
        between = np.outer(gap, gap) * (self.weight * other.weight / weight)
        return Spread(weight, self.mean + gap * (other.weight / weight), self.products + other.products + between)

    @property
    def deviations(self) -> Vector:
        """Each column's norm about its mean."""
        return np.sqrt(self.products.diagonal())

    @property
    def norms(self) -> Vector:
        return np.asarray(np.hypot(self.deviations, np.sqrt(self.weight) * self.mean))


def triangle(matrix: Matrix) -> Matrix:
    """The R of a QR factorisation, of one matrix or of each in a stack."""
    size = min(matrix.shape[-2:])
    if matrix.ndim == 2 and _is_triangular(matrix):
        return matrix[:size].copy()
    reflected = np.linalg.qr(matrix, mode="raw")[0].mT[..., :size, :]
    return np.where(_below_diagonal(*reflected.shape[-2:]), 0.0, reflected)


@lru_cache(maxsize=8)  # building the mask takes longer than factorising a small matrix
def _below_diagonal(rows: int, columns: int) -> Mask:
    return np.tri(rows, columns, -1, dtype=bool)


def _is_triangular(matrix: Matrix) -> bool:
    """As the leading columns of a factor are."""
    return len(matrix) <= 2 * matrix.shape[1] and not matrix[_below_diagonal(*matrix.shape)].any()


class _Triangle:
    """A block's factor. Stacked factors have the factor of the stacked blocks."""

    def __init__(self, columns: Matrix) -> None:
        self.r = triangle(columns)

    def __add__(self, other: _Triangle) -> _Triangle:
        return _Triangle(np.vstack([self.r, other.r]))


def _centred(block: Block, mean: Vector) -> Matrix:
    columns = np.empty((len(block.y), len(mean)), order="F")
    np.subtract(block.x, mean[:-1], out=columns[:, :-1])
    np.subtract(block.y, mean[-1], out=columns[:, -1])
    if block.weights is not None:
        columns *= np.sqrt(block.weights)[:, None]
    return columns


def spread_of(rows: Rows) -> Spread:
    spread = rows.sum(Spread.of)
    if not np.isfinite(spread.products).all():
        raise overflow_error()
    return spread


def factorize(rows: Rows, spread: Spread | None = None) -> Matrix:
    """A square upper triangle R with R'R = [x, y]' W [x, y].

    Columns are centred first. Cholesky serves when they are then well conditioned, and Householder QR when not.
    """
    spread = spread or spread_of(rows)
    mean, width = spread.mean, len(spread.mean)
    varies = spread.deviations > ROUNDING * spread.norms
    centred = np.zeros((width, width))
    factor = _cholesky(spread.products[np.ix_(varies, varies)]) if rows.size * width > ALWAYS_ORTHOGONAL_CELLS else None
    if factor is None:
        factor = rows.sum(lambda block: _Triangle(_centred(block, mean)[:, varies]), 2 * width).r
    centred[: len(factor), varies] = factor
    return triangle(np.vstack([np.sqrt(spread.weight) * mean, centred]))


def _cholesky(products: Matrix) -> Matrix | None:
    scale = np.sqrt(products.diagonal())
    correlation = products / np.outer(scale, scale)
    eigenvalues = np.linalg.eigvalsh(correlation)
    if len(scale) and eigenvalues[0] * CHOLESKY_CONDITION < eigenvalues[-1]:
        return None
    return np.linalg.cholesky(correlation).T * scale


def independent_columns(matrix: Matrix, candidates: Iterable[int] | None = None) -> list[int]:
    """Those candidate columns that the earlier ones do not span. `matrix` is the data or, cheaper, their factor."""
    candidates = list(range(matrix.shape[1]) if candidates is None else candidates)
    columns = matrix[:, candidates]
    norms = np.linalg.norm(columns, axis=0)
    r = triangle(columns)
    if len(r) == len(candidates) and (np.abs(r.diagonal()) > COLLINEAR * norms).all():
        return candidates
    basis = np.empty((len(candidates), len(r)))
    kept: list[int] = []
    for column, left, norm in zip(candidates, r.T, norms, strict=True):
        earlier = basis[: len(kept)]
        for _ in range(2):  # Gram-Schmidt stays orthogonal if it is done twice
            left = left - (earlier @ left) @ earlier
        if (length := np.linalg.norm(left)) > COLLINEAR * norm:
            basis[len(kept)] = left / length
            kept.append(column)
    return kept


def solve(regressors: Matrix, outcomes: Matrix) -> tuple[Matrix, Matrix]:
    """Least squares on independent columns, for one outcome or several: coefficients, and T with T T' = (X'X)^-1."""
    if _is_triangular(regressors):
        r, rotated = regressors[: regressors.shape[1]], outcomes[: regressors.shape[1]]
    else:
        q, r = np.linalg.qr(regressors)
        rotated = q.T @ outcomes
    return np.asarray(np.linalg.solve(r, rotated), dtype=float), np.asarray(np.linalg.inv(r), dtype=float)


def overflow_error() -> DataError:
    return DataError("overflow", "some values are so large that their squares overflow", "rescale them with --let")
