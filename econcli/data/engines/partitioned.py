"""A sample that is never held: each pass reads the pieces again and keeps only sums."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import starmap
from typing import Any, Self, TypeVar

from econcli.data.columns import file_changed
from econcli.data.engines.batches import Plan, Step, Tally
from econcli.data.engines.engine import Engine
from econcli.data.engines.levels import Key, LevelCounts, Levels
from econcli.data.layout import Layout
from econcli.data.observations import Observations, no_rows
from econcli.data.reading.source import Part
from econcli.data.sample import Sample, exprs_of
from econcli.data.selection import check_sizes, warn_not_finite
from econcli.notices import collecting, repeat
from econcli.numerics.arrays import Mask, Vector
from econcli.numerics.blocks import Block, MemoryRows, Rows, needs_memory
from econcli.numerics.groups import Groups, cluster_sets
from econcli.spec.terms import Term
from econcli.spec.tree import Expr

T = TypeVar("T")


class Partitioned(Observations):
    def __init__(
        self,
        engine: Engine,
        parts: Sequence[Part],
        plan: Plan,
        effects: Sequence[Term],
        factor_levels: dict[str, list[str]],
    ) -> None:
        self.engine = engine
        self.parts = parts
        self.plan = plan
        self.effects = effects
        self.cluster_terms = plan.needs.clusters
        self.factor_levels = factor_levels
        self._tally: Tally | None = None
        self._levels: dict[Key, Levels] = {}

    def sum(self, function: Callable[[Sample], T]) -> T:
        """One pass."""
        tally, total = self.engine.sum(partial(self.plan.sum, function=function), self.parts)
        if self._tally is not None and self._tally[:2] != tally[:2]:
            raise file_changed(self.plan.label)
        self._tally = tally
        check_sizes(tally.sizes)
        if not tally.size:
            raise no_rows(self.plan.label, tally.rows_read, tally.dropped)
        return total  # type: ignore[return-value]

    @property
    def tally(self) -> Tally:
        """That of the last pass, so counting the rows takes a pass of its own only if there has been none."""
        if self._tally is None:
            self._survey(())
        assert self._tally is not None
        return self._tally

    @cached_property
    def size(self) -> int:  # type: ignore[override]
        return self.tally.size

    @cached_property
    def n(self) -> float:  # type: ignore[override]
        return self.tally.n

    @cached_property
    def rows_read(self) -> int:  # type: ignore[override]
        return self.tally.rows_read

    @cached_property
    def dropped(self) -> Mapping[str, int]:  # type: ignore[override]
        return self.tally.dropped

    @cached_property
    def head(self) -> Sample:
        """The first batch that has any rows left."""
        with collecting():
            for part in self.parts:
                for _, sample in self.plan.samples(part):
                    if sample is not None:
                        return sample
        raise no_rows(self.plan.label, self.rows_read, self.dropped)

    def summary(self) -> dict[str, Any]:
        repeat(self.tally.notices)
        warn_not_finite(self.tally.not_finite)
        return {**super().summary(), "engine": self.engine.name}

    def is_text(self, expr: Expr) -> bool:
        return self.head.is_text(expr)

    def is_boolean(self, expr: Expr) -> bool:
        return self.head.is_boolean(expr)

    def levels(self, term: Term) -> list[str]:
        return self.levels_of(exprs_of(term)).texts()

    def level_counts(self, term: Term) -> Vector:
        return self.levels_of(exprs_of(term)).counts

    def without_levels(self, term: Term, unwanted: Mask, reason: str) -> Self:
        key = exprs_of(term)
        return (
            self._then(Step(reason, key=key, levels=self.levels_of(key).subset(unwanted))) if unwanted.any() else self
        )

    def where(self, condition: Expr, reason: str) -> Self:
        return self._then(Step(reason, condition))

    def is_nested(self, inner: Term, outer: Term) -> bool:
        both = tuple(dict.fromkeys(exprs_of(inner) + exprs_of(outer)))
        # The first batch nearly always shows it if they are crossed, and crossed levels can be as many as the rows.
        return self.head.is_nested(inner, outer) and len(self.levels_of(both)) == len(self.levels_of(exprs_of(inner)))

    def rows(
        self, y: Expr, layout: Layout, effects: Sequence[Term] = (), offset: Expr | None = None, timed: bool = False
    ) -> Rows:
        if timed:
            raise needs_memory("a covariance over time")
        absorbed = [(key, self.levels_of(key)) for key in map(exprs_of, effects)]
        clusters = [(key, self.levels_of(key)) for key in self._cluster_keys]
        return PartitionedRows(self, partial(_batch_rows, y, layout, offset, absorbed, clusters), len(layout.columns))

    @property
    def _cluster_keys(self) -> list[Key]:
        terms = self.cluster_terms
        return [tuple(expr for way in ways for expr in exprs_of(terms[way])) for ways in cluster_sets(len(terms))]

    def _then(self, step: Step) -> Self:
        plan = self.plan._replace(steps=(*self.plan.steps, step))
        return type(self)(self.engine, self.parts, plan, self.effects, self.factor_levels)

    def levels_of(self, key: Key) -> Levels:
        if key not in self._levels:
            self._survey([key])
        return self._levels[key]

    def _survey(self, asked: Iterable[Key]) -> None:
        """One pass finds the levels of all that is likely to be asked for."""
        needs = self.plan.needs
        grouping = [*map(exprs_of, self.effects), *self._cluster_keys]
        factors = {*needs.identifiers} - {expr for key in grouping for expr in key}
        if asked:
            factors |= {variable.expr for variable in needs.finite if self.is_text(variable.expr)}
        keys = list({*asked, *grouping, *((expr,) for expr in factors)} - self._levels.keys())
        found = self.sum(lambda sample: [LevelCounts.of(sample, key) for key in keys])
        self._levels.update({key: counts.numbered() for key, counts in zip(keys, found, strict=True)})


def _batch_rows(
    y: Expr,
    layout: Layout,
    offset: Expr | None,
    effects: Sequence[tuple[Key, Levels]],
    clusters: Sequence[tuple[Key, Levels]],
    sample: Sample,
) -> MemoryRows:
    """A batch's rows, with groups numbered over all batches."""

    def groups(key: Key, levels: Levels) -> Groups:
        codes = levels.codes(sample, key)
        if codes.min() < 0:
            raise file_changed(sample.scope.store.source.label)
        return Groups(codes, len(levels))

    return sample.grouped_rows(y, layout, offset, tuple(starmap(groups, effects)), tuple(starmap(groups, clusters)))


class PartitionedRows(Rows):
    def __init__(self, sample: Partitioned, build: Callable[[Sample], Rows], width: int) -> None:
        self.sample = sample
        self.build = build
        self.width = width

    @cached_property
    def size(self) -> int:  # type: ignore[override]
        return self.sample.size

    def sum(self, function: Callable[[Block], T], height: int = 0) -> T:
        build = self.build
        return self.sample.sum(lambda batch: build(batch).sum(function, height))

    def map(self, function: Callable[[Block], Block], width: int | None = None) -> Rows:
        build, new_width = self.build, self.width if width is None else width
        return PartitionedRows(self.sample, lambda batch: build(batch).map(function, width), new_width)

    def first(self) -> Block:
        return self.build(self.sample.head).first()
