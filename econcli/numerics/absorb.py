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


def absorb(rows: Rows) -> Absorbed:
    spread = spread_of(rows)
    mean = spread.mean
    sizes = [groups.size for groups in rows.first().effects]
    largest = int(np.argmax(sizes))
    rest = sum(sizes) - sizes[largest]
    dense = rest <= DENSE_LEVELS and rest * sizes[largest] <= DENSE_CELLS

    def gather(block: Block) -> tuple[list[Matrix], Any]:
        columns = np.empty((len(block.y), len(mean) + 1), order="F")
        np.subtract(block.x, mean[:-1], out=columns[:, :-2])
        columns[:, -2] = block.y - mean[-1]
        columns[:, -1] = 1
        columns = block.weighted(columns)
        tables = _cross_tables(block.effects, largest, columns[:, -1], dense) if rest else None
        return [groups.sums(columns) for groups in block.effects], tables

    sums, tables = rows.sum(gather, max(*sizes, rest * sizes[largest] // 8 if dense else 1 << 18))
    main = sums.pop(largest)
    totals, main_sums = main[:, -1:], main[:, :-1]
    others: list[Matrix] = []
    if rest:
        between, within = tables
        solution = solve_reduced(between, within, totals[:, 0], np.vstack(sums), main_sums, spread.deviations)
        main_sums = main_sums - between @ solution
        others = np.split(solution, np.cumsum([len(part) for part in sums])[:-1])
    effects = [np.asfortranarray(part) for part in (*others[:largest], main_sums / totals + mean, *others[largest:])]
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
