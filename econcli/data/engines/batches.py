"""How each batch of a piece becomes a small sample, by the same code that builds a sample in memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from econcli.data.columns import Store
from econcli.data.engines.levels import Key, Levels
from econcli.data.observations import with_dropped
from econcli.data.reading.source import Columns, Part
from econcli.data.sample import Sample
from econcli.data.scope import Scope
from econcli.data.selection import Needs, passes_filter, select
from econcli.notices import Notice, collecting
from econcli.numerics.arrays import Mask
from econcli.numerics.blocks import add
from econcli.options.shared import SampleOptions
from econcli.spec.tree import Expr

T = TypeVar("T")


class Tally(NamedTuple):
    """What became of the rows. Every pass counts them afresh, so that none can go missing unnoticed."""

    rows_read: int
    size: int
    n: float
    dropped: Counter[str]
    not_finite: Counter[str]
    sizes: Counter[str]
    notices: Counter[Notice]


class Step(NamedTuple):
    """A further choice of rows: those where `condition` holds, or those not in some `levels` of `key`."""

    reason: str
    condition: Expr | None = None
    key: Key = ()
    levels: Levels | None = None

    def keeps(self, sample: Sample) -> Mask:
        if self.levels is not None:
            return self.levels.codes(sample, self.key) < 0
        assert self.condition is not None
        return np.abs(sample.vector(self.condition)) > 0


class Batch(NamedTuple):
    """Columns already read, standing in for their source."""

    label: str
    names: Sequence[str]
    columns: Columns

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        either = {**self.columns.values, **self.columns.identifiers}
        wanted = {name: self.columns.values[name] for name in values}
        return Columns(self.columns.height, wanted, {name: either[name] for name in identifiers})


class Plan(NamedTuple):
    """All that a worker needs to build samples from a piece."""

    label: str
    names: Sequence[str]
    options: SampleOptions
    needs: Needs
    values: Sequence[str]
    identifiers: Sequence[str]
    steps: tuple[Step, ...] = ()

    def samples(self, part: Part) -> Iterator[tuple[Tally, Sample | None]]:
        """Each batch's sample; None where no row is left."""
        for columns in part.batches(self.values, self.identifiers):
            scope = Scope(Store(Batch(self.label, self.names, columns)), self.options)
            scope.store.load(self.values, self.identifiers)
            yield self._sample(scope)

    def sum(self, part: Part, function: Callable[[Sample], T]) -> tuple[Tally, T | None]:
        total: tuple[Tally, T | None] = (Tally(0, 0, 0, Counter(), Counter(), Counter(), Counter()), None)
        with collecting() as notices:
            for tally, sample in self.samples(part):
                total = add(total, (tally, None if sample is None else function(sample)))
        return total[0]._replace(notices=Counter(notices)), total[1]

    def _sample(self, scope: Scope) -> tuple[Tally, Sample | None]:
        needs, height = self.needs, scope.height
        passing = None if needs.filter is None else passes_filter(scope, needs.filter)
        positions, dropped, not_finite, sizes = select(scope, needs, None, passing, numbered=False)
        empty = sum(dropped.values()) == height
        sample = None if empty else Sample(scope, positions, height, dropped, needs.weights, needs.clusters)
        for step in self.steps:
            if sample is not None:
                wanted = step.keeps(sample)
                dropped = with_dropped(dropped, step.reason, int(np.count_nonzero(~wanted)))
                sample = sample.keep(wanted, step.reason) if wanted.any() else None
        size, n = (0, 0.0) if sample is None else (sample.size, sample.n)
        return Tally(height, size, n, Counter(dropped), Counter(not_finite), Counter(sizes), Counter()), sample
