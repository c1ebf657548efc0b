"""Dividing the units out of a matrix, so that its rank and its eigenvalues can be judged."""

import numpy as np

from econcli.numerics.arrays import Matrix, Vector


def divisors(sizes: Vector) -> Vector:
    """The sizes, with one for any that is not positive."""
    return np.where(sizes > 0, sizes, 1.0)


def diagonal_units(matrix: Matrix) -> Vector:
    """What to divide rows and columns by for a diagonal of ones."""
    return divisors(np.sqrt(np.abs(matrix.diagonal())))
