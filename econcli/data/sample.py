"""The rows that a model is fitted to, held in memory, sorted by unit and period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from econcli.data.design import Design
from econcli.data.index import FILE_ORDER
from econcli.data.layout import Layout
from econcli.data.observations import Observations, no_rows, with_dropped
from econcli.data.operations import numeric
from econcli.data.scope import Scope
from econcli.data.values import Labels, Numbers, Values, level_text
from econcli.memory import check_fits
from econcli.notices import warn
from econcli.numerics.arrays import Codes, Mask, Matrix, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.numerics.groups import Groups, cluster_sets, crossed, renumber
from econcli.spec.terms import Term, Variable
from econcli.spec.tree import Expr


@dataclass
class Sample(Observations):
    """Any expression can be asked for: it is evaluated on all the rows read, so lags reach outside the sample.
    Only those named when the sample was made are sure to be free of NaN."""

    scope: Scope
    positions: Codes | None
    """Which of the rows read, in order; None for all of them in file order."""
    rows_read: int
    dropped: Mapping[str, int]
    weight_exprs: tuple[Expr | None, Expr | None] = (None, None)
    """`--weights` and `--frequency-weights`."""
    cluster_terms: tuple[Term, ...] = ()
    factor_levels: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.size = self.scope.height if self.positions is None else len(self.positions)
        if not self.size:
            raise no_rows(self.scope.store.source.label, self.rows_read, self.dropped)
        self._values: dict[Expr, Values] = {}
        self._groups: dict[tuple[Expr, ...], Groups] = {}

    @cached_property
    def n(self) -> float:  # type: ignore[override]
        return self.size if self.counts is None else float(self.counts.sum())

    @cached_property
    def row_numbers(self) -> Codes:
        """Each row's number in the file, from 1."""
        return np.arange(1, self.size + 1) if self.positions is None else self.positions + 1

    @property
    def counts(self) -> Vector | None:
        """Frequency weights."""
        return None if self.weight_exprs[1] is None else self.vector(self.weight_exprs[1])

    @cached_property
    def weights(self) -> Vector | None:
        """Each row's whole weight: `--weights` times `--frequency-weights`."""
        given = [self.vector(expr) for expr in self.weight_exprs if expr is not None]
        return reduce(np.multiply, given) if given else None

    @cached_property
    def clusters(self) -> tuple[Groups, ...]:
        """For each set of the cluster variables, in the order of `cluster_sets`."""
        singles = [self.groups(term) for term in self.cluster_terms]
        return tuple(reduce(crossed, (singles[way] for way in ways)) for ways in cluster_sets(len(singles)))

    @cached_property
    def units(self) -> Groups | None:
        """By `--id`."""
        return None if self.scope.id is None else self.groups(self.scope.id)

    @cached_property
    def periods(self) -> Codes:
        """In steps of `--time`, or else in rows of the file within a unit. They may repeat; see `check_periods`."""
        return self._take(self.scope.index.periods)

    def check_periods(self) -> None:
        """Refuse a period that a unit has twice."""
        if len(repeats := self.scope.index.repeats(self.row_numbers - 1)):
            raise self.scope.index.repeat_error(repeats)

    def warn_of_repeats(self) -> None:
        """Of a period that a unit has twice, where the order of the rows does not matter."""
        if not (self.scope.id and self.scope.time and len(self.scope.index.repeated)):
            return
        if len(repeats := self.scope.index.repeats(self.row_numbers - 1)):
            warn("repeated_period", self.scope.index.describe_repeats(repeats))

    def values(self, expr: Expr) -> Values:
        if expr not in self._values:
            values = self._scope_for(expr).values(expr)
            self._values[expr] = values if self.positions is None else values.take(self.positions)
        return self._values[expr]

    def vector(self, expr: Expr) -> Vector:
        """An expression that must be numeric. Never write to the array: it is shared."""
        return numeric(expr, self.values(expr)).data

    def data(self, node: Expr) -> Vector | None:
        """For `differentiate`: the value of a part of an expression that holds no parameter."""
        return None if node.parametric else self.vector(node)

    def is_text(self, expr: Expr) -> bool:
        return isinstance(self.scope.values(expr), Labels)

    def is_boolean(self, expr: Expr) -> bool:
        values = self.scope.values(expr)
        return isinstance(values, Numbers) and values.boolean

    def labels(self, expr: Expr) -> Labels:
        """An expression as an identifier, on the levels of all the rows read."""
        labels = self._scope_for(expr).labels(expr)
        return labels if self.positions is None else labels.take(self.positions)

    def groups(self, term: Term | tuple[Expr, ...] | Expr) -> Groups:
        """An identifier, or the combinations of several, numbered by the levels that remain."""
        exprs = exprs_of(term)
        if exprs not in self._groups:
            parts = [renumber(labels.codes, len(labels.levels))[0] for labels in map(self.labels, exprs)]
            self._groups[exprs] = reduce(crossed, parts)
        return self._groups[exprs]

    def level_values(self, term: Term | tuple[Expr, ...] | Expr) -> list[NDArray[Any]]:
        """For each variable of the term, its value in each level of `groups`."""
        groups = self.groups(term)
        examples = np.empty(groups.size, dtype=np.intp)
        examples[groups.codes] = np.arange(self.size)
        return [labels.levels[labels.codes[examples]] for labels in map(self.labels, exprs_of(term))]

    def levels(self, term: Term | Expr) -> list[str]:
        parts = (values.tolist() for values in self.level_values(term))
        return ["^".join(map(level_text, levels)) for levels in zip(*parts, strict=True)]

    def level_counts(self, term: Term) -> Vector:
        return self.groups(term).sums(self.counts)

    def is_nested(self, inner: Term, outer: Term) -> bool:
        return set(exprs_of(outer)) <= set(exprs_of(inner)) or self.groups(inner).lies_within(self.groups(outer))

    def design(self, layout: Layout) -> Design:
        def codes(variable: Variable) -> tuple[Codes, dict[str, int]]:
            labels = self.factor(variable)
            return labels.codes, {level: code for code, level in enumerate(labels.texts())}

        return Design(layout, self.size, lambda variable: self.vector(variable.expr), codes)

    def factor(self, variable: Variable) -> Labels:
        """A factor of a layout, on the levels of all the rows read."""
        values = self.labels(variable.expr) if variable.categorical else self.values(variable.expr)
        return values if isinstance(values, Labels) else self.labels(variable.expr)

    def matrix(self, layout: Layout) -> Matrix:
        """The whole design at once. Where rows may be many, `rows` takes less time and memory."""
        return self.design(layout).block(slice(None))

    def rows(
        self, y: Expr, layout: Layout, effects: Sequence[Term] = (), offset: Expr | None = None, timed: bool = False
    ) -> MemoryRows:
        return self.grouped_rows(y, layout, offset, tuple(map(self.groups, effects)), self.clusters, timed)

    def grouped_rows(
        self,
        y: Expr,
        layout: Layout,
        offset: Expr | None,
        effects: tuple[Groups, ...],
        clusters: tuple[Groups, ...],
        timed: bool = False,
    ) -> MemoryRows:
        """`rows` with groups that are numbered elsewhere, as they are when this is one batch of many."""
        design = self.design(layout)
        rest = Block(
            self.vector(y),
            np.empty((self.size, 0)),
            self.weights,
            self.counts,
            None if offset is None else self.vector(offset),
            effects,
            clusters,
            self.units.codes if timed and self.units else None,
            self._first_periods(len(layout.columns)) if timed else None,
        )
        return MemoryRows(lambda rows: rest.take(rows)._replace(x=design.block(rows)), self.size, len(layout.columns))

    def keep(self, wanted: Mask, reason: str) -> Self:
        """With only some of its rows; `dropped` counts the others under `reason`."""
        if wanted.all():
            return self
        positions = np.flatnonzero(wanted) if self.positions is None else self.positions[wanted]
        return replace(
            self, positions=positions, dropped=with_dropped(self.dropped, reason, self.size - len(positions))
        )

    def where(self, condition: Expr, reason: str) -> Self:
        return self.keep(np.abs(self.vector(condition)) > 0, reason)

    def without_levels(self, term: Term, unwanted: Mask, reason: str) -> Self:
        return self.keep(~unwanted[self.groups(term).codes], reason)

    def in_memory(self, purpose: str) -> Self:
        return self

    def summary(self) -> dict[str, Any]:
        summary = super().summary()
        if self.scope.indexed:
            summary["time_step"] = self.scope.index.step
        return summary

    def spell(self, periods: Sequence[int]) -> list[str | None]:
        """Periods as tables show them: as in the `--time` column, or without one as rows of the file."""
        index = self.scope.index
        if index.step != FILE_ORDER or index.units is None:
            return index.spell(periods)
        unit = np.flatnonzero(index.units.codes == index.units.codes[self.row_numbers[0] - 1])
        return [str(unit[period] + 1) if period < len(unit) else None for period in periods]

    def _first_periods(self, width: int) -> Codes:
        """`periods`; in file order, that of each row's first copy were all the rows read repeated by their counts."""
        index, counts = self.scope.index, self.weight_exprs[1]
        if counts is None or self.scope.time:
            return self.periods
        what = f"a HAC sum over the {self.n:,.0f} rows that the weights stand for"
        check_fits(self.n * (2 * width + 6), what, "use --cluster, or --vcov robust")
        copies = self._scope_for(counts).numbers(counts).data
        return self._take(index.expanded(np.where(copies >= 0, np.minimum(copies, 2**31), 1).astype(np.int64)))

    def _take(self, column: Codes) -> Codes:
        return column if self.positions is None else column[self.positions]

    def _scope_for(self, expr: Expr) -> Scope:
        return self.trending if self.scope.uses(expr, ["trend"]) else self.scope

    @cached_property
    def trending(self) -> Scope:
        """The scope in which `trend()` is 1 in the sample's first period."""
        return self.scope.from_origin(int(self.periods.min()))


def exprs_of(term: Term | tuple[Expr, ...] | Expr) -> tuple[Expr, ...]:
    return (term,) if isinstance(term, Expr) else tuple(part if isinstance(part, Expr) else part.expr for part in term)
