"""Rows in blocks. A pass over the data is a function of one block whose small results are added up.

An estimator written against `Rows.sum` runs unchanged in memory, on a stream and on Dask. For Dask the function and
what it closes over are pickled, so it must not close over the rows themselves.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from econcli.errors import UsageError
from econcli.numerics.arrays import Array, Codes, Matrix, Vector
from econcli.numerics.groups import Groups
from econcli.numerics.threads import TALL, in_threads, threaded

T = TypeVar("T")
BLOCK_CELLS = 1 << 18
"""Two megabytes of design matrix: it stays in the cache, and threads seldom have to wait for the interpreter."""
LANES = 8
"""Blocks are summed in this many runs whatever the number of cores, so rounding does not depend on the machine."""


def inner(a: Array, b: Array) -> Array:
    """a'b over a block's rows. Where the result is small, `@` keeps the interpreter to itself and `dot` does not."""
    return np.asarray(np.dot(a.T, b))


class Block(NamedTuple):
    """Some rows, with all that an estimator may need of them. Never write to these arrays: they may be shared."""

    y: Vector
    x: Matrix
    weights: Vector | None = None
    """The row's whole weight: `--weights` times `--frequency-weights`."""
    counts: Vector | None = None
    """`--frequency-weights` alone."""
    offset: Vector | None = None
    effects: tuple[Groups, ...] = ()
    clusters: tuple[Groups, ...] = ()
    """One entry for each set of the cluster variables, in the order of `cluster_sets`."""
    units: Codes | None = None
    periods: Codes | None = None
    """Where they are given, rows are sorted by unit and period. Without them, the rows are one unbroken series."""

    def take(self, rows: slice | Codes) -> Block:
        def part(field: Any) -> Any:
            if isinstance(field, tuple):
                return tuple(groups.take(rows) for groups in field)
            return None if field is None else field[rows]

        return Block(*map(part, self))

    def compacted(self) -> Block:
        """With only the levels of its effects and clusters that it holds."""
        effects, clusters = (tuple(groups.compacted() for groups in some) for some in (self.effects, self.clusters))
        return self._replace(effects=effects, clusters=clusters)

    @property
    def row_weights(self) -> Vector:
        """The weights, or ones."""
        return np.ones(len(self.y)) if self.weights is None else self.weights

    @property
    def total_weight(self) -> float:
        return float(len(self.y) if self.weights is None else self.weights.sum())

    @property
    def n(self) -> float:
        """The rows, counting frequency weights but no others."""
        return len(self.y) if self.counts is None else float(self.counts.sum())

    def weighted(self, values: Array) -> Array:
        """A vector, or a matrix's rows, times the weights."""
        if self.weights is None:
            return values
        return values * (self.weights if values.ndim == 1 else self.weights[:, None])

    def total(self, values: Vector) -> float:
        """The weighted sum."""
        return float(values.sum() if self.weights is None else self.weights @ values)

    def times(self, combination: Array) -> Array:
        """The columns [x, y] times a vector or a matrix."""
        if combination.ndim == 1:
            return self.x @ combination[:-1] + self.y * float(combination[-1])
        product = (combination[:-1].T @ self.x.T).T  # keeps columns contiguous
        return product + np.outer(self.y, combination[-1]) if combination[-1].any() else product


def add(a: T, b: T) -> T:
    """Merge two blocks' results: numbers, arrays, objects with `+`, None, or tuples and lists of those."""
    if a is None or b is None:
        return b if a is None else a
    if isinstance(a, tuple | list):
        parts = [add(left, right) for left, right in zip(a, b, strict=True)]  # type: ignore[call-overload]
        return type(a)(*parts) if hasattr(a, "_fields") else type(a)(parts)
    return a + b  # type: ignore[operator, no-any-return]


class Gathered(Generic[T]):
    """Results of blocks that merge by being kept together, in order."""

    def __init__(self, items: list[T]) -> None:
        self.items = items

    def __add__(self, other: Gathered[T]) -> Gathered[T]:
        return Gathered(self.items + other.items)


class Rows(ABC):
    """All the rows of a sample, wherever they are held."""

    size: int
    """The number of rows, not counting frequency weights."""
    width: int
    """The columns of `x`."""

    @abstractmethod
    def sum(self, function: Callable[[Block], T], height: int = 0) -> T:
        """`function` of each block, merged by `add`. If its result has a row for each of G groups, pass G as
        `height`: blocks are then at least that tall, so that merging costs no more than the pass itself."""

    @abstractmethod
    def map(self, function: Callable[[Block], Block], width: int | None = None) -> Rows:
        """The rows with `function` applied to each block as it is used. `width` is that of the new `x`."""

    @abstractmethod
    def first(self) -> Block:
        """One block, for the sizes of its groups and to see which fields it has."""

    def stored(self) -> Rows:
        """The same rows, with any `map` computed once where there is room for that."""
        return self

    def held(self, purpose: str) -> MemoryRows:
        """These rows, for work that needs them all at once; `purpose` names it in the refusal."""
        raise needs_memory(purpose)


def needs_memory(purpose: str) -> UsageError:
    hint = "leave it out, or use --engine memory"
    return UsageError("needs_memory", f"{purpose} needs all rows in memory, which this engine does not hold", hint)


class MemoryRows(Rows):
    """Rows held in memory. `block` builds any stretch of them, so a design need never exist as one matrix."""

    def __init__(self, block: Callable[[slice], Block], size: int, width: int) -> None:
        self.block = block
        self.size = size
        self.width = width

    @classmethod
    def of(cls, whole: Block) -> MemoryRows:
        size = len(whole.y)
        return cls(lambda rows: whole if rows == slice(0, size) else whole.take(rows), size, whole.x.shape[1])

    def whole(self) -> Block:
        return self.block(slice(0, self.size))

    def first(self) -> Block:
        return self.block(slice(0, min(self.size, 1024)))

    def held(self, purpose: str) -> MemoryRows:
        return self

    def map(self, function: Callable[[Block], Block], width: int | None = None) -> MemoryRows:
        build = self.block
        return MemoryRows(lambda rows: function(build(rows)), self.size, self.width if width is None else width)

    def stored(self) -> MemoryRows:
        return MemoryRows.of(self.whole())

    def sum(self, function: Callable[[Block], T], height: int = 0) -> T:
        def lane(stretches: Sequence[slice]) -> T:
            return reduce(add, (function(self.block(rows)) for rows in stretches))

        lanes = self._lanes(height)
        return lane(lanes[0]) if len(lanes) == 1 else reduce(add, threaded(lane, lanes))

    def collect(self, function: Callable[[Block], Array]) -> Array:
        """A value, or a row of values, for every row."""
        lanes = in_threads(lambda lane: [function(self.block(rows)) for rows in lane], self._lanes(0))
        return np.concatenate([part for lane in lanes for part in lane])

    def _lanes(self, least: int) -> list[list[slice]]:
        height = max(2 * least, 2048, BLOCK_CELLS // max(self.width, 4))
        if self.size <= 2 * height:
            return [[slice(0, self.size)]]
        blocks = [slice(start, min(start + height, self.size)) for start in range(0, self.size, height)]
        lanes = 1 if height > TALL else min(LANES, len(blocks))
        return [blocks[a:b] for a, b in pairwise(len(blocks) * lane // lanes for lane in range(lanes + 1))]
