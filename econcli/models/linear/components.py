"""Principal components, from the singular values of the data's factor, so that small ones keep their digits."""

from typing import NamedTuple

import numpy as np

from econcli.numerics.arrays import Matrix, Vector

TIED = 1e-9


class Components(NamedTuple):
    eigenvalues: Vector
    """Falling."""
    loadings: Matrix
    """A column of length one for each component."""

    def indistinct(self, count: int) -> bool:
        """Whether any of the first components has the same eigenvalue as the next, so that rotations of them serve."""
        sizes = np.sqrt(self.eigenvalues[: count + 1])
        return bool((-np.diff(sizes) <= TIED * sizes[:-1] + 1e-14 * sizes[0]).any())


def principal_components(factor: Matrix) -> Components:
    """Of the matrix factor' factor. Each component's largest loading, or the first of equals, is positive."""
    _, values, rows = np.linalg.svd(factor, full_matrices=False)
    sizes = np.abs(rows)
    leading = np.argmax(sizes >= (1 - TIED) * sizes.max(axis=1, keepdims=True), axis=1)
    return Components(values**2, rows.T * np.sign(rows[np.arange(len(rows)), leading]) + 0.0)
