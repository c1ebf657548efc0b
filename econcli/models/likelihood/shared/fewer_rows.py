"""Smaller samples that stand in for a large one, to save passes over it."""

from typing import Any

import numpy as np

from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Gathered, MemoryRows, Rows


def thinned(rows: Rows, stride: int) -> MemoryRows:
    """One row in every `stride`, held in memory."""
    if isinstance(rows, MemoryRows):
        return MemoryRows.of(rows.block(slice(0, rows.size, stride)))

    def some(block: Block) -> Gathered[Block]:
        plain = Block(block.y, block.x, block.weights, block.counts, block.offset)
        return Gathered([plain.take(np.arange(0, len(block.y), stride))])

    parts = zip(*(block[:5] for block in rows.sum(some).items), strict=True)
    fields: list[Any] = [None if part[0] is None else np.asfortranarray(np.concatenate(part)) for part in parts]
    return MemoryRows.of(Block(*fields))


def tabulated(rows: MemoryRows) -> MemoryRows:
    """Rows that differ only in y, as one for each value with the weight of all that have it."""

    def tally(y: Vector, weights: Vector | None) -> Matrix:
        values, codes = np.unique(y, return_inverse=True)
        return np.column_stack([values, np.bincount(codes, weights)])

    y, weights = tally(*rows.collect(lambda block: tally(block.y, block.weights)).T).T
    return MemoryRows.of(Block(y, np.ones((len(y), rows.width)), weights))
