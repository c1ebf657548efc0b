"""Work shared among the cores, with its results in a fixed order."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")
U = TypeVar("U")
TALL = 600_000
"""Blocks of more rows have large results, so they go one at a time and use the cores within themselves."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[U], T], items: Sequence[U]) -> list[T]:
    """`function` of each item, in order. numpy frees the interpreter, so threads use every core."""
    return list(threaded(function, items))


def within_block(function: Callable[[U], T], items: Sequence[U], height: int) -> list[T]:
    """Independent jobs on one block, in threads if it is tall."""
    return in_threads(function, items) if height > TALL else [function(item) for item in items]


def threaded(function: Callable[[U], T], items: Sequence[U]) -> Iterator[T]:
    """`in_threads`, a result at a time, so that each can be merged and let go."""
    if len(items) < 2 or cores() < 2:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    def quietly(item: U) -> T:
        with np.errstate(all="ignore"):
            return function(item)

    pool = ThreadPoolExecutor(min(cores(), len(items)))
    try:
        yield from pool.map(quietly, items)
    finally:
        pool.shutdown(cancel_futures=True)
