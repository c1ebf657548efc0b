"""`--by` beyond memory: the groups are shared out in bundles, and each bundle reads its own rows from the source."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from econcli.data.by_groups import ungrouped
from econcli.data.columns import Store
from econcli.data.dataset import Dataset
from econcli.data.engines.batches import Batch, Plan
from econcli.data.engines.engine import Engine
from econcli.data.engines.levels import Levels
from econcli.data.engines.partitioned import Partitioned
from econcli.data.reading.source import Columns, Part
from econcli.data.sample import Sample
from econcli.data.scope import Scope
from econcli.errors import DataError
from econcli.notices import Notice
from econcli.numerics.arrays import Mask
from econcli.numerics.blocks import needs_memory
from econcli.options.shared import SampleOptions
from econcli.spec.tree import Name

BUNDLE_ROWS = 2_000_000
"""A bundle is fitted in memory. A group with more rows is a bundle by itself, and is streamed."""


def bundles(dataset: Dataset, engine: Engine) -> tuple[list[Subset], list[Notice]]:
    """Runs of `--by` groups, at least one for each worker, and what was noted while finding the groups."""
    source, key = dataset.source, tuple(dataset.scope.by)
    if {name.name for name in key} & {let.name for let in dataset.scope.lets}:
        raise needs_memory("--by a column of --let")
    bare = Dataset(source, SampleOptions())
    needs = bare.needs((), key)
    _, columns = needs.columns(bare.scope)
    plan = Plan(source.label, list(source.names), bare.options, needs, (), columns)
    rows = Partitioned(engine, source.parts(), plan, (), {})
    groups = rows.levels_of(key)
    lost = sum(rows.dropped.values())
    notices = [*rows.tally.notices, *([ungrouped(lost)] if lost else [])]
    runs = _runs(groups.counts.tolist(), min(BUNDLE_ROWS, rows.size / engine.workers))
    return [Subset(plan.label, plan.names, rows.parts, columns, key, groups.subset(run)) for run in runs], notices


def _runs(counts: Sequence[float], enough: float) -> Iterator[Mask]:
    start, rows = 0, 0.0
    for group, count in enumerate([*counts, np.inf]):
        if group > start and (rows >= enough or rows + count > BUNDLE_ROWS):
            yield (np.arange(len(counts)) >= start) & (np.arange(len(counts)) < group)
            start, rows = group, 0.0
        rows += count


class Subset(NamedTuple):
    """The rows of some groups, as a source of their own."""

    label: str
    names: Sequence[str]
    pieces: Sequence[Part]
    columns: Sequence[str]
    """Those that `key` names."""
    key: tuple[Name, ...]
    groups: Levels

    @property
    def large_group(self) -> dict[str, Any] | None:
        """The key of its one group, if that is too large to hold."""
        if self.size() <= BUNDLE_ROWS:
            return None
        return {name.name: level for name, level in zip(self.key, self.groups.frame.row(0), strict=True)}

    def read(self, values: Collection[str], identifiers: Collection[str]) -> Columns:
        batches = [batch for part in self.parts() for batch in part.batches(values, identifiers)]

        def joined(name: str, columns: list[pl.Series], identifier: bool) -> pl.Series:
            kinds = {column.dtype for column in columns if column.null_count() < len(column)} or {columns[0].dtype}
            numeric = [kind.is_numeric() for kind in kinds]
            if any(numeric) and not all(numeric) and not identifier:
                raise DataError("mixed_column", f"'{name}' has words among numbers", "name missing values with --na")
            kind = kinds.pop() if len(kinds) == 1 else pl.Float64 if all(numeric) else pl.String
            return pl.concat([column.cast(kind) for column in columns])

        return Columns(
            sum(batch.height for batch in batches),
            {name: joined(name, [batch.values[name] for batch in batches], False) for name in values},
            {name: joined(name, [batch.identifiers[name] for batch in batches], True) for name in identifiers},
        )

    def parts(self) -> Sequence[Part]:
        return list(map(partial(_Filtered, self._replace(pieces=())), self.pieces))

    def size(self) -> int:
        return int(self.groups.counts.sum())

    def details(self) -> dict[str, Any]:
        return {}

    def holds(self, columns: Columns) -> Mask:
        scope = Scope(Store(Batch(self.label, self.names, columns)), SampleOptions())
        scope.store.load((), self.columns)
        held = np.logical_and.reduce([scope.labels(expr).codes >= 0 for expr in self.key])
        if held.any():
            held[held] = self.groups.codes(Sample(scope, np.flatnonzero(held), columns.height, {}), self.key) >= 0
        return np.asarray(held)


class _Filtered(NamedTuple):
    subset: Subset
    part: Part

    def batches(self, values: Collection[str], identifiers: Collection[str]) -> Iterator[Columns]:
        for columns in self.part.batches(values, list({*identifiers, *self.subset.columns})):
            held = self.subset.holds(columns)
            if held.any():
                yield Columns(
                    int(held.sum()),
                    {name: columns.values[name].filter(held) for name in values},
                    {name: columns.identifiers[name].filter(held) for name in identifiers},
                )
