"""Dropping the rows whose outcome a dummy or a level settles by itself, as Stata does."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from econcli.commands.likelihood.shared.equations import Regressors
from econcli.data.layout import NO_COLUMNS, Column, Layout
from econcli.data.observations import Observations
from econcli.errors import counted, listing
from econcli.models.likelihood.shared.separation import separation_error
from econcli.notices import warn
from econcli.numerics.arrays import Mask, Matrix, Vector
from econcli.numerics.blocks import Block
from econcli.spec.terms import Term, Terms
from econcli.spec.tree import Expr

Sides = Callable[[Vector], Vector]
"""From outcomes: 1 or -1 where a row is fitted best by an index at that infinity, and otherwise 0."""


class Unseparated(NamedTuple):
    """What is left to fit."""

    sample: Observations
    terms: Terms
    """Without any factor that lost all its levels but one, for which the intercept now stands."""
    dropped: Mapping[str, int]
    """Each column or level that settles the outcome, and its value in the rows that were dropped."""

    @property
    def model(self) -> dict[str, Mapping[str, int]]:
        """For the result, so that `predict` can tell such rows."""
        return {"separated": self.dropped} if self.dropped else {}


class _Settled(NamedTuple):
    term: Term
    levels: Mask
    values: dict[str, int]
    total: Vector
    """The number of those rows, and the sum of their sides."""


def without_separated(sample: Observations, y: Expr, terms: Terms, sides: Sides) -> Unseparated:
    """Drop such rows again and again until there are none. Refuse if what is left has no estimate either."""
    dropped: dict[str, int] = {}
    size, spent = sample.size, []
    while found := _settled(sample, y, terms, sides):
        dropped |= found.values
        count, lean = sample.rows(y, NO_COLUMNS).sum(lambda block: _tally(block, sides).sum(axis=0)) - found.total
        if abs(lean) == count:
            raise separation_error(list(dropped), complete=True)
        sample = sample.without_levels(found.term, found.levels, "separated")
        if terms.intercept and found.term in _factors(terms, sample.layout(terms)) and (~found.levels).sum() == 1:
            spent.append(found.term)
    if dropped:
        rows = counted(size - sample.size, "row")
        warn("separation", f"dropped {rows} whose outcome {listing(dropped)} predicts perfectly")
    return Unseparated(sample, terms._replace(terms=tuple(term for term in terms.terms if term not in spent)), dropped)


def _factors(terms: Terms, layout: Layout) -> list[Term]:
    return [term for term in terms.terms if len(term) == 1 and term[0] in layout.levels]


def _tally(block: Block, sides: Sides) -> Matrix:
    return np.array([np.ones(len(block.y)), sides(block.y)]).T


def _settled(sample: Observations, y: Expr, terms: Terms, sides: Sides) -> _Settled | None:
    layout = sample.layout(terms)
    factors = _factors(terms, layout)
    others = layout.select(
        i for i in layout.slopes if tuple(part.variable for part in layout.columns[i].parts) not in factors
    )
    some = sample.rows(y, others).first().x
    dummies = others.select(np.flatnonzero((some == some * some).all(axis=0)))
    if not factors and not dummies.columns:
        return None

    def tallies(block: Block) -> tuple[list[Matrix], Matrix, Vector, Vector]:
        tally = _tally(block, sides)
        by_level = [groups.sums(tally) for groups in block.effects]
        return by_level, block.x.T @ tally, tally.sum(axis=0), (block.x != block.x * block.x).sum(axis=0)

    by_level, at_one, total, other_values = sample.rows(y, dummies, factors).sum(tallies)
    for term, levels in zip(factors, by_level, strict=True):
        if (settled := np.abs(levels[:, 1]) == levels[:, 0]).any():
            names = [f"{term[0].name}[{level}]" for level in np.array(sample.levels(term))[settled]]
            return _Settled(term, settled, dict.fromkeys(names, 1), levels[settled].sum(axis=0))
    for column, ones, mixed in zip(dummies.columns, at_one, other_values, strict=True):
        for value, own in ((1, ones), (0, total - ones)):
            # Only an intercept can send the index to infinity where the dummy is zero.
            if (
                not mixed
                and 0 < own[0] == abs(own[1])
                and (value or Regressors.of(sample, y, layout).equation.spans_constant)
            ):
                return _Settled(*_levels_where(sample, y, column, value, layout), {column.name: value}, own)
    return None


def _levels_where(sample: Observations, y: Expr, column: Column, value: int, layout: Layout) -> tuple[Term, Mask]:
    """The rows in which a column has a value, as levels of its variables."""
    term = tuple(part.variable._replace(categorical=True) for part in column.parts)
    rows = sample.rows(y, Layout((column,), layout.levels), [term])
    return term, rows.sum(lambda block: block.effects[0].sums((block.x[:, 0] == value).astype(float))) > 0
