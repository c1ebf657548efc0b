"""What every bootstrap of least squares starts from, and what it gives."""

from typing import NamedTuple

from econcli.inference.scores import Scheme
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block

CHUNK_CELLS = 1 << 20
"""Draws are made together until their arrays have this many numbers."""


class Problem(NamedTuple):
    block: Block
    """The residual as y, and as x the orthonormal regressors. Frequency weights appear only beside clusters."""
    root: Matrix
    """Turns coefficients of that x into the model's. A fixed coefficient has a row of zeros."""
    values: Vector
    scheme: Scheme
    factor: float
    """The small-sample factor of the scheme's sum of scores."""
    n: float
    df: float
    nested: tuple[bool, ...]


class Draws(NamedTuple):
    """A row for each draw and a column for each coefficient."""

    changes: Matrix
    """b* - b."""
    errors: Matrix
    null_ratios: Matrix | None = None
    """For the wild bootstrap: each t statistic, from draws in which that coefficient is truly zero."""


def chunk_sizes(draws: int, cells: int, most: int = 1 << 16) -> list[int]:
    """How many draws to make at a time, if each takes `cells` numbers. Matrix products are slow with only a few."""
    step = max(1, min(most, max(CHUNK_CELLS // cells, min(32, 8 * CHUNK_CELLS // cells))))
    return [min(step, draws - first) for first in range(0, draws, step)]
