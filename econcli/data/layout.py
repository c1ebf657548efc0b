"""Which columns the terms of a formula become. A layout holds no data, so it can be applied to any rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from econcli.data.values import level_text
from econcli.errors import DataError, UsageError, suggest
from econcli.spec.terms import INTERCEPT, Term, Terms, Variable, term_identity
from econcli.spec.tree import Expr

MAX_COLUMNS = 5_000


class Part(NamedTuple):
    """A numeric variable, or the dummy of one level of a factor."""

    variable: Variable
    level: str | None = None

    @property
    def name(self) -> str:
        return self.variable.name if self.level is None else f"{self.variable.name}[{self.level}]"


class Column(NamedTuple):
    """The product of its parts. The intercept has none."""

    name: str
    parts: tuple[Part, ...]


class Layout(NamedTuple):
    columns: tuple[Column, ...]
    levels: Mapping[Variable, Sequence[str]]
    """Of each factor, the reference first."""

    @classmethod
    def of_values(cls, *exprs: Expr) -> Layout:
        """A column for each numeric expression, named as it was typed."""
        return cls(tuple(Column(expr.text, (Part(Variable(expr, expr.text)),)) for expr in exprs), {})

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def intercept(self) -> bool:
        return bool(self.columns) and not self.columns[0].parts

    @property
    def slopes(self) -> list[int]:
        """The positions of all columns but intercepts."""
        return [position for position, column in enumerate(self.columns) if column.parts]

    def select(self, positions: Iterable[int]) -> Layout:
        return Layout(tuple(self.columns[position] for position in positions), self.levels)

    def others(self, kept: Iterable[int]) -> list[str]:
        """The names of the columns that are not kept."""
        keep = set(kept)
        return [column.name for position, column in enumerate(self.columns) if position not in keep]

    def without_intercept(self) -> Layout:
        """For a model whose effects or thresholds take the intercept's place."""
        return self.select(self.slopes)

    def prefixed(self, equation: str) -> Layout:
        """With names such as `select/age`."""
        return Layout(tuple(Column(f"{equation}/{name}", parts) for name, parts in self.columns), self.levels)

    def beside(self, *others: Layout) -> Layout:
        layouts = (self, *others)
        columns = tuple(column for layout in layouts for column in layout.columns)
        return Layout(columns, {factor: levels for layout in layouts for factor, levels in layout.levels.items()})


NO_COLUMNS = Layout((), {})


def lay_out(terms: Terms, levels_of: Callable[[Variable], Sequence[str] | None], after: Sequence[Term] = ()) -> Layout:
    """The columns of `terms`. `levels_of` gives a factor's levels, and None for a numeric variable.

    `after` are terms that stand in the model before these, such as the exogenous ones before the instruments: they,
    and the intercept, decide how factors are coded, but get no columns here.
    """
    natural = {variable: some for variable in terms.variables if (some := levels_of(variable)) is not None}
    levels = {variable: _reference_first(variable, found) for variable, found in natural.items()}
    factors = {*levels, *(variable for term in after for variable in term if levels_of(variable) is not None)}
    columns = {INTERCEPT: Column(INTERCEPT, ())} if terms.intercept else {}
    complete = _fully_coded([*after, *terms.terms], factors, terms.intercept) if levels else set()
    for term in terms.terms:
        choices = [
            [Part(v, level) for level in (natural[v] if (term, v) in complete else levels[v][1:] or levels[v])]
            if v in levels
            else [Part(v)]
            for v in term
        ]
        if len(columns) + math.prod(map(len, choices)) > MAX_COLUMNS:
            raise _too_wide(term, levels)
        for backwards in product(*reversed(choices)):  # the first factor varies fastest, as in R
            column = Column(":".join(part.name for part in reversed(backwards)), backwards[::-1])
            twin = columns.setdefault(column.name, column)
            if [part.variable.expr for part in twin.parts] != [part.variable.expr for part in column.parts]:
                hint = "give one of them another name with --let"
                raise UsageError("ambiguous_term", f"two terms are both named '{column.name}'", hint)
    return Layout(tuple(columns.values()), levels)


def _fully_coded(terms: Sequence[Term], factors: set[Variable], intercept: bool) -> set[tuple[Term, Variable]]:
    """Where a factor gets a dummy for every level, by R's rules.

    That is where the rest of its term is in no term of the same or a lower order before it, and for the first factor
    of a model without an intercept.
    """
    complete = set()
    earlier: list[frozenset[object]] = []
    for term in sorted(terms, key=len):
        for variable in term:
            if variable in factors:
                rest = term_identity(term) - {variable.identity}
                if not intercept or (rest and not any(rest <= other for other in earlier)):
                    complete.add((term, variable))
                intercept = True
        earlier.append(term_identity(term))
    return complete


def _reference_first(variable: Variable, levels: Sequence[str]) -> list[str]:
    if variable.reference is None:
        return list(levels)
    wanted = level_text(variable.reference)
    matches = [wanted] if wanted in levels else [level for level in levels if same_number(level, wanted)]
    if len(matches) != 1:
        message = f"the sample has no level '{wanted}' of '{variable.name}' to be the reference"
        raise DataError("unknown_level", message, suggest(wanted, levels, "levels"), variable.expr.place)
    return matches + [level for level in levels if level != matches[0]]


def same_number(a: str, b: str) -> bool:
    try:
        return float(a) == float(b)
    except ValueError:
        return False


def _too_wide(term: Term, levels: Mapping[Variable, Sequence[str]]) -> DataError:
    sizes = " and ".join(f"'{v.name}' has {len(levels[v]):,} levels" for v in term if v in levels)
    message = f"the model would have more than {MAX_COLUMNS:,} columns{': ' if sizes else ''}{sizes}"
    return DataError("too_many_dummies", message, "absorb a factor with many levels: y ~ x | factor")
