"""Which engine a fit uses, and the one thing that an engine does: run a job on each piece and merge the results."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Protocol, TypeVar

from econcli import progress
from econcli.data.reading.source import Source
from econcli.memory import capacity
from econcli.numerics.blocks import add
from econcli.options.shared import EngineOptions, SampleOptions

T = TypeVar("T")
U = TypeVar("U")

STREAMED = "the data would not fit in memory, so they are read in batches (--engine stream)"
BYTES_A_CELL = 24
"""A fit in memory holds each value about three times at its peak."""


class Engine(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def workers(self) -> int: ...

    def sum(self, job: Callable[[U], T], pieces: Sequence[U]) -> T:
        """The job's results on all the pieces, merged by `add` in an order that does not depend on timing."""


class Stream:
    name = "stream"
    workers = 1

    def sum(self, job: Callable[[U], T], pieces: Sequence[U]) -> T:
        return reduce(add, map(job, progress.track(pieces, "Reading")))


@contextmanager
def engine_of(options: SampleOptions) -> Iterator[Engine | None]:
    """The engine that was asked for by name, running; None for `memory` and `auto`."""
    if not isinstance(options, EngineOptions):
        yield None
    elif options.engine == "dask" or (options.scheduler and options.engine == "auto"):
        from econcli.data.engines.cluster import cluster

        with cluster(options.scheduler) as engine:
            yield engine
    else:
        yield Stream() if options.engine == "stream" else None


def would_not_fit(source: Source, columns: int) -> bool:
    return source.size() * (columns + 1) * BYTES_A_CELL > capacity()
