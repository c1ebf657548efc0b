"""Expressions over all the rows read, in file order: columns, `--let`, lags and trends."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from econcli.data.columns import Store
from econcli.data.index import FILE_ORDER, Index
from econcli.data.operations import apply, match_codes, numeric, spelled_codes
from econcli.data.values import Labels, Numbers, Values, as_labels, as_series, level_text
from econcli.errors import UsageError
from econcli.notices import collecting
from econcli.numerics.arrays import Codes
from econcli.numerics.groups import Groups, crossed
from econcli.options.shared import SampleOptions, UnitOptions
from econcli.spec.names import column_named
from econcli.spec.parser import parse_definition
from econcli.spec.tree import SHIFTS, Call, Expr, Name, Number, Text, names_in, shift_length


class Let(NamedTuple):
    name: str
    expr: Expr


class Scope:
    """A name means the latest `--let` of that name before it, and otherwise the file's column."""

    def __init__(self, source: Store, options: SampleOptions, by: Sequence[Name] = (), origin: int = 0) -> None:
        self.store = source
        self.options = options
        self.by = by
        self.origin = origin
        """The period in which `trend()` is 1."""
        self.lets = [Let(*parse_definition(text)) for text in options.let]
        self.time = column_named(options.time)
        self.id = column_named(options.id) if isinstance(options, UnitOptions) else None
        self._known: dict[tuple[Expr, int], Values] = {}
        self._known_labels: dict[Expr, Labels] = {}
        self._called: dict[Expr, set[str]] = {}
        self._lags: dict[int, Codes] = {}
        self._indexing = False

    @property
    def height(self) -> int:
        return self.store.height

    def columns(self, values: Iterable[Expr], identifiers: Iterable[Expr]) -> tuple[list[str], list[str]]:
        """Check every name, and list the columns that these, the lets and the index need in each of the two roles."""
        as_values: list[str] = []
        as_identifiers: list[str] = []
        pending = [(expr, len(self.lets)) for expr in (*values, *filter(None, [self.time]))]
        pending += [(let.expr, number) for number, let in enumerate(self.lets) if not isinstance(let.expr, Name)]
        for number, let in enumerate(self.lets):
            self._column_of(let.expr, number)
        for expr in (*identifiers, *self.by, *filter(None, [self.id])):
            if column := self._column_of(expr, len(self.lets)):
                as_identifiers.append(column)
            else:
                pending.append((expr, len(self.lets)))
        for expr, lets in pending:
            coded = (node.args[0] for node in expr.walk() if spelled_codes(node))
            as_identifiers += filter(None, (self._column_of(name, lets) for name in coded))
            as_values += filter(None, (self._column_of(name, lets) for name in names_in(expr)))
        return list(dict.fromkeys(as_values)), list(dict.fromkeys(as_identifiers))

    def load(self, values: Iterable[Expr], identifiers: Iterable[Expr]) -> None:
        """Read those columns in one go."""
        self.store.load(*self.columns(values, identifiers))

    def values(self, expr: Expr) -> Values:
        """A value for each row."""
        values = self._evaluate(expr, len(self.lets))
        if isinstance(values, Labels):
            return values if values.codes.ndim else Labels(np.full(self.height, values.codes), values.levels)
        return values if values.data.ndim else Numbers(np.full(self.height, values.data), None, values.boolean)

    def numbers(self, expr: Expr) -> Numbers:
        return numeric(expr, self.values(expr))

    def labels(self, expr: Expr) -> Labels:
        """As an identifier: a column keeps its spelling."""
        if expr not in self._known_labels:
            column = self._column_of(expr, len(self.lets))
            self._known_labels[expr] = self.store.labels(column) if column else as_labels(self.values(expr))
        return self._known_labels[expr]

    def uses(self, expr: Expr, functions: Iterable[str]) -> bool:
        """Whether the expression calls any of these functions, itself or through a `--let`."""
        if (called := self._called.get(expr)) is None:
            called = self._called[expr] = set(self._functions(expr))
        return not called.isdisjoint(functions)

    def _functions(self, expr: Expr) -> Iterator[str]:
        pending, seen = [(expr, len(self.lets))], set()
        while pending:
            expr, lets = pending.pop()
            for node in expr.walk():
                if isinstance(node, Call):
                    yield node.function
                if isinstance(node, Name) and (number := self._let_of(node, lets)) is not None and number not in seen:
                    seen.add(number)
                    pending.append((self.lets[number].expr, number))

    def from_origin(self, origin: int) -> Scope:
        scope = Scope(self.store, self.options, self.by, origin)
        scope.index = self.index
        return scope

    @property
    def indexed(self) -> bool:
        """Whether anything has asked for the order of the rows."""
        return "index" in vars(self)

    @cached_property
    def index(self) -> Index:
        """`--by` groups are units too, unless the rows are told apart without them."""
        if self._indexing:
            hint = "define the column without L(), F(), D() or trend()"
            raise UsageError("circular_index", "--id, --time and --by cannot rest on lags or trends", hint)
        self._indexing = True
        try:
            periods, step, spell = None, FILE_ORDER, None
            if self.time:
                from econcli.data.times.timeline import timeline

                values = self.values(self.time)
                as_read = self.store.time if self._let_of(self.time, len(self.lets)) is None else None
                column = as_series(values, self.time.name) if as_read is None else as_read
                with collecting() as notices:
                    line = timeline(column, self.options.date_format, self.options.consecutive)
                self.store.notices += notices
                periods, step, spell = line.periods, line.step, line.spell
            index = Index.of(self.height, self.labels(self.id) if self.id else None, periods, step, spell)
            if self.by and (len(index.repeated) if self.time else not self.id):
                units = self.combined([*self.by, *filter(None, [self.id])])
                index = Index.of(self.height, units, periods, step, spell)
            return index
        finally:
            self._indexing = False

    def combined(self, exprs: Sequence[Expr]) -> Labels:
        """One level for each combination of identifiers; missing where any is."""
        parts = [self.labels(expr) for expr in exprs]
        if len(parts) == 1:
            return parts[0]
        rows = np.flatnonzero(np.logical_and.reduce([part.codes >= 0 for part in parts]))
        groups = Groups(np.zeros(len(rows), dtype=np.int64), 1)
        for part in parts:
            groups = crossed(groups, Groups(part.codes[rows], len(part.levels)))
        codes, examples = np.full(self.height, -1), np.empty(groups.size, dtype=np.int64)
        codes[rows], examples[groups.codes] = groups.codes, rows
        texts = zip(*(map(level_text, part.levels[part.codes[examples]].tolist()) for part in parts), strict=True)
        return Labels(codes, np.array([", ".join(levels) for levels in texts], dtype=object))

    def _let_of(self, name: Name, lets: int) -> int | None:
        """The number of the `--let` that a name means when the first `lets` of them stand."""
        for number in reversed(range(lets)):
            if self.lets[number].name == name.name:
                return number
        return None

    def _column_of(self, expr: Expr, lets: int) -> str | None:
        """The file's column, if the expression is only a name for one."""
        while isinstance(expr, Name):
            number = self._let_of(expr, lets)
            if number is None:
                column = self.store.find(expr.name)
                if expr.name == "pi" and column != "pi":
                    return None
                if column is None:
                    raise self.store.unknown(expr, (let.name for let in self.lets[:lets]))
                return column
            expr, lets = self.lets[number].expr, number
        return None

    def _evaluate(self, expr: Expr, lets: int) -> Values:
        """Only whole expressions and lets are kept, so that their steps do not fill the memory."""
        if (expr, lets) not in self._known:
            for number in self._lets_behind(expr, lets):
                if (self.lets[number].expr, number) not in self._known:
                    self._known[self.lets[number].expr, number] = self._compute(self.lets[number].expr, number)
            self._known[expr, lets] = self._compute(expr, lets)
        return self._known[expr, lets]

    def _lets_behind(self, expr: Expr, lets: int) -> list[int]:
        """The lets that an expression rests on, earliest first."""
        needed = {self._let_of(name, lets) for name in names_in(expr)}
        for number in reversed(range(lets)):
            if number in needed:
                needed |= {self._let_of(name, number) for name in names_in(self.lets[number].expr)}
        return sorted(number for number in needed if number is not None)

    def _compute(self, expr: Expr, lets: int) -> Values:
        if isinstance(expr, Number):
            return Numbers(np.array(float(expr.value)), boolean=isinstance(expr.value, bool))
        if isinstance(expr, Text):
            return Labels(np.array(0), np.array([expr.value], dtype=object))
        if isinstance(expr, Name):
            if (number := self._let_of(expr, lets)) is not None:
                return self._known[self.lets[number].expr, number]
            column = self._column_of(expr, lets)
            return Numbers(np.array(math.pi)) if column is None else self.store.values(column)
        assert isinstance(expr, Call)
        if expr.function == "trend":
            missing = self.index.missing
            return Numbers(np.where(missing, np.nan, self.index.periods + (1.0 - self.origin)), missing)
        if (codes := spelled_codes(expr)) and (column := self._column_of(expr.args[0], lets)):
            values = self.store.values(column)
            if isinstance(values, Numbers) and not values.boolean:
                return match_codes(expr, self.store.labels(column), codes)
        if expr.function in SHIFTS:
            now = self._compute(expr.args[0], lets)
            before = self._lagged(now, shift_length(expr))
            if expr.function == "L":
                return before
            return apply(Call("-", expr.args[0], expr.args[0]), [now, before], None)
        return apply(expr, [self._compute(arg, lets) for arg in expr.args], self.options.date_format)

    def _lagged(self, values: Values, periods: int) -> Values:
        if periods not in self._lags:
            if len(self._lags) > 16:
                self._lags.clear()
            self._lags[periods] = self.index.earlier(periods)
        rows = self._lags[periods]
        absent = rows < 0
        if isinstance(values, Labels):
            return Labels(np.where(absent, -1, np.broadcast_to(values.codes, self.height)[rows]), values.levels)
        data = np.where(absent, np.nan, np.broadcast_to(values.data, self.height)[rows])
        return Numbers(data, absent if values.missing is None else absent | values.missing[rows], values.boolean)
