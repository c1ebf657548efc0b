"""Project fixed effects out of every column, without ever forming their dummies.

One pass gathers each level's sums and the cross-tabulation of the effects. The largest effect is eliminated exactly,
and the much smaller system in the others is solved by `effects.system`.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Codes, Matrix, Vector
from econcli.numerics.blocks import Block, Gathered, MemoryRows, Rows, add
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
        return cls([groups.sums(columns) for groups in effects], _cross_tables(effects, columns[:, -1]))

    @staticmethod
    def height(effects: tuple[Groups, ...]) -> int:
        """For `Rows.sum`: blocks so tall that merging their tables costs less than filling them."""
        sizes = [groups.size for groups in effects]
        return max(
            sizes + [min(a * b // 3, 1 << 19) if _is_dense(a, b) else 1 << 18 for a, b in combinations(sizes, 2)]
        )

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


def _cross_tables(effects: Sequence[Groups], weights: Vector | None) -> list[Any]:
    pairs = combinations([effects[i] for i in _by_size([groups.size for groups in effects])], 2)
    return within_block(lambda pair: cross_table(*pair, weights), list(pairs), len(effects[0].codes))


def cross_table(a: Groups, b: Groups, weights: Vector | None) -> Any:
    """The weight that each level of one effect shares with each level of another, dense or sparse."""
    shape, dense = (a.size, b.size), _is_dense(a.size, b.size)
    if dense or (weights is not None and (weights != 1).any()):
        return tabulate([(a.codes, b.codes)], weights, shape, dense)
    from scipy import sparse

    # Mere counts come from one sort of the cells' numbers, which is several times as quick.
    cells = a.codes.astype(np.int64)
    cells <<= 32
    cells |= b.codes
    cells.sort()
    table = sparse.csr_array((np.ones(len(cells)), cells.astype(np.int32), _row_starts(a)), shape=shape)
    table.sum_duplicates()
    return table


def _row_starts(groups: Groups) -> Codes:
    return np.append(0, np.bincount(groups.codes, minlength=groups.size).cumsum()).astype(np.int32)


def absorb(rows: Rows) -> Absorbed:
    spread = spread_of(rows)
    mean = spread.mean

    def columns_of(block: Block) -> Matrix:
        columns = np.empty((len(block.y), len(mean) + 1), order="F")
        np.subtract(block.x, mean[:-1], out=columns[:, :-2])
        np.subtract(block.y, mean[-1], out=columns[:, -2])
        columns[:, -1] = 1
        return block.weighted(columns)

    effects = _level_sums(rows, columns_of).solve(spread.deviations)
    max(effects, key=len)[:] += mean
    return Absorbed(rows.map(lambda block: _without(effects, block)), effects, spread)


def _level_sums(rows: Rows, columns_of: Callable[[Block], Matrix]) -> LevelSums:
    """In memory the cross tables are made once from all rows, since merging large ones costs as much as making them."""
    first = rows.first()
    if not isinstance(rows, MemoryRows) or len(first.effects) == 1:
        return rows.sum(lambda block: LevelSums.of(block.effects, columns_of(block)), LevelSums.height(first.effects))

    def gather(block: Block) -> tuple[list[Matrix], Gathered[tuple[tuple[Groups, ...], Vector | None]]]:
        columns = columns_of(block)
        return [groups.sums(columns) for groups in block.effects], Gathered([(block.effects, block.weights)])

    sums, blocks = rows.sum(gather, max(groups.size for groups in first.effects))
    parts, weights = zip(*blocks.items, strict=True)
    effects = [Groups(np.concatenate([part.codes for part in own]), own[0].size) for own in zip(*parts, strict=True)]
    return LevelSums(sums, _cross_tables(effects, None if first.weights is None else np.concatenate(weights)))


def demean(columns: Matrix, effects: tuple[Groups, ...], weights: Vector | None = None) -> Matrix:
    """`absorb` for a matrix at hand."""
    block = Block(columns[:, -1], columns[:, :-1], weights, effects=effects)
    left = _without(absorb(MemoryRows.of(block)).effects, block)
    return np.column_stack([left.x, left.y])


def tabulate(pairs: list[tuple[Codes, Codes]], weights: Vector | None, shape: tuple[int, int], dense: bool) -> Any:
    """The weight in each cell, summed over pairs of row and column codes."""
    if dense:
        cells = (np.bincount(a.astype(np.intp) * shape[1] + b, weights, shape[0] * shape[1]) for a, b in pairs)
        return reduce(iadd, cells).astype(float, copy=False).reshape(shape) if pairs else np.zeros(shape)
    from scipy import sparse

    tables = (sparse.csr_array((weights, (a.astype(np.int32), b.astype(np.int32))), shape=shape) for a, b in pairs)
    return reduce(add, tables) if pairs else sparse.csr_array(shape)


def _without(effects: list[Matrix], block: Block) -> Block:
    found = (levels.take(groups.codes, axis=0) for levels, groups in zip(effects, block.effects, strict=True))
    fitted = reduce(iadd, found)
    return block._replace(x=np.subtract(block.x, fitted[:, :-1], order="F"), y=block.y - fitted[:, -1])
