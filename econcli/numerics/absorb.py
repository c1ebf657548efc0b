"""Project fixed effects out of every column, without ever forming their dummies.

One pass gathers each level's sums and the cross-tabulation of the effects. The largest effect is eliminated exactly,
and the much smaller system in the others is solved by `numerics.effects_system`.
"""

from typing import Any, NamedTuple

import numpy as np

from econcli.numerics.arrays import Array, Codes, Matrix, Vector
from econcli.numerics.blocks import Block, Groups, MemoryRows, Rows
from econcli.numerics.effects_system import solve_reduced
from econcli.numerics.least_squares import Spread, spread_of

DENSE_LEVELS = 400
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
    tables: Any

    @classmethod
    def of(cls, effects: tuple[Groups, ...], columns: Matrix) -> "LevelSums":
        """`columns` are already times the weights, which are the last of them."""
        largest, rest, dense = _plan([groups.size for groups in effects])
        tables = _cross_tables(effects, largest, columns[:, -1], dense) if rest else None
        return cls([groups.sums(columns) for groups in effects], tables)

    @staticmethod
    def height(effects: tuple[Groups, ...]) -> int:
        """For `Rows.sum`."""
        sizes = [groups.size for groups in effects]
        largest, rest, dense = _plan(sizes)
        return max(*sizes, rest * sizes[largest] // 8 if dense else 1 << 18)

    def solve(self, scale: Vector) -> list[Matrix]:
        """Each effect's coefficients in each column, to a precision relative to that column's `scale`."""
        sums = list(self.sums)
        largest, rest, _ = _plan([len(part) for part in sums])
        main = sums.pop(largest)
        totals, main_sums = main[:, -1:], main[:, :-1]
        others: list[Matrix] = []
        if rest:
            between, within = self.tables
            solution = solve_reduced(between, within, totals[:, 0], np.vstack(sums), main_sums, scale)
            main_sums = main_sums - between @ solution
            others = np.split(solution, np.cumsum([len(part) for part in sums])[:-1])
        return [np.asfortranarray(part) for part in (*others[:largest], main_sums / totals, *others[largest:])]


def _plan(sizes: list[int]) -> tuple[int, int, bool]:
    """Which effect is the largest, the levels of the others, and whether their cross table is held dense."""
    largest = int(np.argmax(sizes))
    rest = sum(sizes) - sizes[largest]
    return largest, rest, rest <= DENSE_LEVELS and rest * sizes[largest] <= DENSE_CELLS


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


def _cross_tables(effects: tuple[Groups, ...], largest: int, weights: Vector, dense: bool) -> tuple[Any, Any]:
    """The weight shared by each level of the largest effect with each other level; and among those, above the
    diagonal."""
    main, others = effects[largest], effects[:largest] + effects[largest + 1 :]
    starts = np.cumsum([0, *(groups.size for groups in others)])
    levels = [groups.codes + int(start) for groups, start in zip(others, starts, strict=False)]
    rest = int(starts[-1])
    pairs = [(a, b) for i, a in enumerate(levels) for b in levels[i + 1 :]]
    between = tabulate([(main.codes, codes) for codes in levels], weights, (main.size, rest), dense)
    return between, tabulate(pairs, weights, (rest, rest), dense)


def tabulate(pairs: list[tuple[Codes, Codes]], weights: Vector, shape: tuple[int, int], dense: bool) -> Any:
    """The weight in each cell, summed over pairs of row and column codes."""
    if dense:
        cells: Array = np.zeros(shape[0] * shape[1])
        for a, b in pairs:
            cells += np.bincount(a.astype(np.intp) * shape[1] + b, weights, len(cells))
        return cells.reshape(shape)
    from scipy import sparse

    table = sparse.csr_array(shape)
    for a, b in pairs:
        table = table + sparse.csr_array((weights, (a.astype(np.int32), b.astype(np.int32))), shape=shape)
    return table


def _without(effects: list[Matrix], block: Block) -> Block:
    x, y = np.array(block.x, order="F"), block.y.copy()
    for coefficients, groups in zip(effects, block.effects, strict=True):
        codes = groups.codes.astype(np.intp, copy=False)
        for column, levels in zip([*x.T, y], coefficients.T, strict=True):
            column -= levels[codes]
    return block._replace(x=x, y=y)
