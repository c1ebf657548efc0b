"""Least squares among columns that are not held side by side, such as a series' lags, which are views of it."""

import numpy as np

from econcli.numerics.arrays import Array, Matrix
from econcli.numerics.least_squares import triangle

AT_ONCE_CELLS = 1 << 21
"""Up to this size, importing scipy.linalg costs more than it saves."""
BLOCK_CELLS = 1 << 17
PANEL = 16
"""Columns that LAPACK eliminates together."""


def joint_factor(*parts: Matrix) -> Matrix:
    """The triangular factor of the parts side by side. Long ones are copied only a block of rows at a time."""
    rows, width = len(parts[0]), sum(part.shape[1] for part in parts)
    if rows * width <= AT_ONCE_CELLS:
        return triangle(np.hstack(parts))
    from scipy.linalg.lapack import dtpqrt

    factor, height = np.zeros((width, width), order="F"), max(width, BLOCK_CELLS // width)
    for first in range(0, rows, height):
        block = np.asfortranarray(np.hstack([part[first : first + height] for part in parts]))
        factor = dtpqrt(0, min(PANEL, width), factor, block, overwrite_a=True, overwrite_b=True)[0]
    return factor


def regression_in(factor: Array, outcomes: int) -> tuple[Array, Array]:
    """Of a triangular factor's last columns on the others: the coefficients and the residuals' U'U; stacks."""
    left = factor[..., -outcomes:, -outcomes:]
    coefficients = np.linalg.solve(factor[..., :-outcomes, :-outcomes], factor[..., :-outcomes, -outcomes:])
    return np.asarray(coefficients), left.swapaxes(-1, -2) @ left
