"""Project fixed effects out of every column, without ever forming their dummies.

One pass gathers each level's sums and the cross-tabulation of the effects. The largest effect is eliminated exactly,
and the much smaller system in the others is solved by `effects.system`.
"""

from functools import reduce
from itertools import combinations
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows, add
from econcli.numerics.effects.system import DENSE_LEVELS, solve_effects
from econcli.numerics.groups import Groups
from econcli.numerics.least_squares import Spread, spread_of
from econcli.numerics.threads import within_block

DENSE_CELLS = 4_000_000


class Absorbed(NamedTuple):
    rows: Rows
    """The rows with the effects projected out of x and y."""
    effects: list[Matrix]
    """For each effect, its levels' coefficients in each column of [x, y]. Only their sums are identified."""
    spread: Spread
    """Of the columns as they were."""


class LevelSums(NamedTuple):
    """What a pass gathers for the effects' normal equations. Blocks' sums merge by `add`."""

    sums: list[Matrix]
    """For each effect, its levels' sums of the weighted columns, and last of the weights."""
    tables: list[Any]
    """The cross table of each pair of effects, the larger effect first."""

    @classmethod
    def of(cls, effects: tuple[Groups, ...], columns: Matrix) -> "LevelSums":
        """`columns` are already times the weights, which are the last of them."""
        pairs = combinations([effects[i] for i in _by_size([groups.size for groups in effects])], 2)
        tables = within_block(lambda pair: cross_table(*pair, columns[:, -1]), list(pairs), len(columns))
        return cls([groups.sums(columns) for groups in effects], tables)

    @staticmethod
    def height(effects: tuple[Groups, ...]) -> int:
        """For `Rows.sum`."""
        sizes = [groups.size for groups in effects]
        return max(sizes + [a * b // 16 if _is_dense(a, b) else 1 << 18 for a, b in combinations(sizes, 2)])

    def solve(self, scale: Vector) -> list[Matrix]:
        """Each effect's coefficients in each column, to a precision relative to that column's `scale`."""
        order = _by_size([len(part) for part in self.sums])
        main, *others = (self.sums[i] for i in order)
        between, within = self.tables[: len(others)], self.tables[len(others) :]
        found = solve_effects(main, others, between, within, scale)
        return [found[position] for position in np.argsort(order)]


def _by_size(sizes: list[int]) -> list[int]:
    return sorted(range(len(sizes)), key=lambda effect: -sizes[effect])


def _is_dense(a: int, b: int) -> bool:
    """A table by years is nearly full however many units there are; any other is dense only if it is small."""
    return a * b <= (20_000_000 if min(a, b) <= 16 else DENSE_CELLS if min(a, b) <= DENSE_LEVELS else 0)


def cross_table(a: Groups, b: Groups, weights: Vector) -> Any:
    """The weight that each level of one effect shares with each level of another, dense or sparse."""
    shape, dense = (a.size, b.size), _is_dense(a.size, b.size)
    if dense or (weights != 1).any():
        return tabulate([(a.codes, b.codes)], weights, shape, dense)
    from scipy import sparse

    # Mere counts come from one sort of the cells' numbers, which is several times as quick.
    cells = a.codes.astype(np.int64) << 32 | b.codes
    cells.sort()
    starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    cells, counts = cells[starts], np.diff(starts, append=len(weights)).astype(float)
    row_starts = np.r_[0, np.bincount(cells >> 32, minlength=a.size).cumsum()].astype(np.int32)
    return sparse.csr_array((counts, cells.astype(np.int32), row_starts), shape=shape)


def absorb(rows: Rows) -> Absorbed:
    spread = spread_of(rows)
    mean = spread.mean

    def gather(block: Block) -> LevelSums:
        columns = np.empty((len(block.y), len(mean) + 1), order="F")
        np.subtract(block.x, mean[:-1], out=columns[:, :-2])
        columns[:, -2] = block.y - mean[-1]
        columns[:, -1] = 1
        return LevelSums.of(block.effects, block.weighted(columns))

    effects = rows.sum(gather, LevelSums.height(rows.first().effects)).solve(spread.deviations)
    max(effects, key=len)[:] += mean
    return Absorbed(rows.map(lambda block: _without(effects, block)), effects, spread)


def demean(columns: Matrix, effects: tuple[Groups, ...], weights: Vector | None = None) -> Matrix:
    """`absorb` for a matrix at hand."""
    block = Block(columns[:, -1], columns[:, :-1], weights, effects=effects)
    left = _without(absorb(MemoryRows.of(block)).effects, block)
    return np.column_stack([left.x, left.y])


def tabulate(pairs: list[tuple[Codes, Codes]], weights: Vector, shape: tuple[int, int], dense: bool) -> Any:
    """The weight in each cell, summed over pairs of row and column codes."""
    if dense:
        cells = (np.bincount(a.astype(np.intp) * shape[1] + b, weights, shape[0] * shape[1]) for a, b in pairs)
        return reduce(iadd, cells).reshape(shape) if pairs else np.zeros(shape)
    from scipy import sparse

    tables = (sparse.csr_array((weights, (a.astype(np.int32), b.astype(np.int32))), shape=shape) for a, b in pairs)
    return reduce(add, tables) if pairs else sparse.csr_array(shape)


def _without(effects: list[Matrix], block: Block) -> Block:
    found = (levels.take(groups.codes, axis=0) for levels, groups in zip(effects, block.effects, strict=True))
    fitted = reduce(iadd, found)
    return block._replace(x=np.subtract(block.x, fitted[:, :-1], order="F"), y=block.y - fitted[:, -1])
