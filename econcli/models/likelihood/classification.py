"""How well a binary model sorts its own sample. Rows count by their frequency weights, and by no others."""

from typing import Any, NamedTuple

import numpy as np

from econcli.models.likelihood.binary import Link
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.blocks import Block, Gathered, MemoryRows, Rows
from econcli.numerics.threads import in_threads

CUTOFFS = np.arange(101) / 100
STRETCH = 1 << 16
"""Events are ranked so many at a time, in cache and in threads."""


class Classification(NamedTuple):
    counts: Matrix
    """Observed 0 and 1 by predicted 0 and 1."""
    above: Matrix
    """For non-events and for events, the share whose probability exceeds each of `CUTOFFS`."""
    auc: float | None
    """None where the rows are not in memory, since it needs them sorted."""


_Scored = Gathered[tuple[Vector, Vector | None]]
"""The indexes and counts of the events, or of the non-events."""


def classify(rows: Rows, link: Link, coefficients: Vector, cutoff: float) -> Classification:
    in_memory = isinstance(rows, MemoryRows)

    def tally(block: Block) -> tuple[Any, Any, list[_Scored]]:
        index = _index(block.x, coefficients)
        probability, event = link.probability(index), block.y.astype(np.intp)
        # No probability is truly zero, though it may round to that.
        bins = np.maximum(np.ceil(probability * 100).astype(np.intp), 1)
        cells = np.bincount(2 * event + ((probability > cutoff) | (cutoff == 0)), block.counts, 4)
        classes = (np.flatnonzero(event == value) for value in ((0, 1) if in_memory else ()))
        parts = [Gathered([(index[own], None if block.counts is None else block.counts[own])]) for own in classes]
        return cells, np.bincount(101 * event + bins, block.counts, 202), parts

    cells, bins, ranked = rows.sum(tally)
    up_to = bins.reshape(2, 101).cumsum(axis=1)
    above = (up_to[:, -1:] - up_to) / up_to[:, -1:]
    return Classification(cells.reshape(2, 2), above, _area(ranked) if ranked else None)


def _index(x: Matrix, coefficients: Vector) -> Vector:
    """Column by column, so that equal rows tie exactly; BLAS rounds a row according to where it stands."""
    index, term = np.zeros(len(x)), np.empty(len(x))
    for column, coefficient in zip(x.T, coefficients, strict=True):
        index += np.multiply(column, coefficient, out=term)
    return index


def _sorted(scored: _Scored) -> tuple[Vector, Vector | None]:
    parts = scored.items
    index = np.concatenate([part for part, _ in parts])
    counts = [part for _, part in parts if part is not None]
    parts.clear()
    if not counts:
        index.sort()
        return index, None
    order = np.argsort(index)
    return index[order], np.concatenate(counts)[order]


def _area(ranked: list[_Scored]) -> float:
    """The share of pairs of an event and a non-event that are in the right order, with ties counting half."""
    (others, other_counts), (events, event_counts) = in_threads(_sorted, ranked)
    up_to = None if other_counts is None else np.append(0.0, other_counts.cumsum())

    def twice_right(start: int) -> float:
        some = events[start : start + STRETCH]
        below = np.searchsorted(others, some)
        through = below.copy()
        tied = np.flatnonzero(others[np.minimum(below, len(others) - 1)] == some)
        through[tied] = np.searchsorted(others, some[tied], side="right")
        if up_to is None or event_counts is None:
            return int((below + through).sum())
        return float(event_counts[start : start + STRETCH] @ (up_to[below] + up_to[through]))

    pairs = len(others) * len(events) if up_to is None or event_counts is None else up_to[-1] * event_counts.sum()
    return float(sum(in_threads(twice_right, range(0, len(events), STRETCH))) / (2 * pairs))
