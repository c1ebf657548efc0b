"""From cases and terms to the likelihood of `mlogit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.likelihood.mlogit.cases import Cases, by_alternative
from econcli.commands.likelihood.shared.driver import check_enough_rows
from econcli.data.dataset import Dataset
from econcli.data.layout import MAX_COLUMNS, Layout
from econcli.errors import DataError
from econcli.memory import check_fits
from econcli.models.likelihood.choice import Menus, Nest
from econcli.models.likelihood.mlogit import MultinomialLogit, Shape
from econcli.models.likelihood.shared.equation import Equation
from econcli.notices import warn
from econcli.numerics.arrays import Matrix
from econcli.numerics.blocks import Block, MemoryRows
from econcli.options.mlogit import MlogitOptions
from econcli.spec.terms import Formula, Terms, own_names
from econcli.spec.tree import Number


def choice_terms(dataset: Dataset, formula: Formula, options: MlogitOptions) -> tuple[Terms, Terms]:
    """The attributes, which are coded as if with an intercept, and the terms that each alternative has for itself."""
    if options.case is None:
        return Terms(), formula.regressors
    own = () if options.case_vars is None else dataset.terms(options.case_vars).terms
    return formula.regressors._replace(intercept=True), Terms(own, formula.regressors.intercept)


class Nests(NamedTuple):
    members: Mapping[str, Sequence[str]]
    """Of each nest of two or more."""
    nests: Sequence[Nest]
    names: Sequence[str]
    """Of the lambdas."""

    @classmethod
    def of(
        cls, listed: Mapping[str, Sequence[str]], levels: Sequence[str], shared: bool, terms: Sequence[str]
    ) -> Nests:
        members = {name: some for name, some in listed.items() if len(some) > 1}
        nests = [
            Nest(np.array([levels.index(member) for member in some]), 0 if shared else number)
            for number, some in enumerate(members.values())
        ]
        names = ["lambda"] if shared else [f"lambda/{name}" for name in members]
        return cls(members, nests, own_names(names, terms))


class ChoiceDesign(NamedTuple):
    attributes: Layout
    own: Layout
    alternatives: Sequence[str]

    @property
    def shape(self) -> Shape:
        return Shape(len(self.attributes.columns), len(self.own.columns), len(self.alternatives))

    @property
    def names(self) -> list[str]:
        """Of every column, the base's too."""
        return [*self.attributes.names, *(f"{level}/{term}" for level in self.alternatives for term in self.own.names)]

    def used(self, kept: Sequence[int]) -> Layout:
        """The columns at these positions among `names`."""
        return self.attributes.beside(*[self.own] * len(self.alternatives)).select(kept)

    def embedding(self, nests: Nests, names: Sequence[str]) -> Matrix:
        """From the coefficients that have these names to the parameters of `Choices`, of which the rest are zero."""
        return np.asarray(np.array([*nests.names, *self.names])[:, None] == np.array(names), dtype=float)


class ChoiceProblem(NamedTuple):
    cases: Cases
    design: ChoiceDesign
    base: int
    rows: MemoryRows
    likelihood: MultinomialLogit
    omitted: Sequence[str]

    @classmethod
    def of(cls, cases: Cases, design: ChoiceDesign, base: int, timed: bool = False) -> ChoiceProblem:
        shape, names = design.shape, design.names
        if len(names) > MAX_COLUMNS:
            message = f"{shape.alternatives:,} alternatives would need more than {MAX_COLUMNS:,} coefficients"
            raise DataError("too_many_levels", message, "merge some alternatives, or use fewer terms")
        first = shape.attributes + base * shape.own
        free = [column for column in range(len(names)) if not first <= column < first + shape.own]
        rows = _rows(cases, design, timed)
        equation, kept = _wide_columns(cases, design, free) if cases.event is None else _columns(design, rows, free)
        check_enough_rows(cases.sample.n if cases.event is None else cases.sample.n - cases.heads.n, len(kept))
        omitted = [names[column] for column in free if column not in kept]
        return cls(cases, design, base, rows, MultinomialLogit(shape, rows, cases.heads.n, kept, equation), omitted)

    def without(self, alternatives: Sequence[int]) -> ChoiceProblem:
        """Without these alternatives and the cases that chose them. The other cases keep their weights."""
        shape, whole = self.design.shape, self.rows.whole()
        menus = shape.menus(whole)
        available = menus.available & ~np.isin(np.arange(shape.alternatives), alternatives)[:, None]
        stay = np.flatnonzero(~np.isin(whole.y, alternatives) & (available.sum(axis=0) > 1))
        if not len(stay):
            raise DataError("no_rows", "no case is left with a choice", "name other alternatives")
        weights = whole.row_weights
        rows = MemoryRows.of(whole._replace(x=shape.packed(menus._replace(available=available))).take(stay))
        equation, kept = _columns(self.design, rows, self.likelihood.kept)
        n = self.likelihood.n * weights[stay].sum() / weights.sum()
        return self._replace(rows=rows, likelihood=MultinomialLogit(shape, rows, n, kept, equation))


def _rows(cases: Cases, design: ChoiceDesign, timed: bool) -> MemoryRows:
    """A row for each case. Attributes are taken relative to the chosen alternative's, since only differences count."""
    shape, head_rows = design.shape, cases.head_rows
    width = (shape.attributes + 1) * shape.alternatives + shape.own
    check_fits(width * len(head_rows), f"the attributes of {shape.alternatives:,} alternatives", "use fewer terms")
    heads, attributes = cases.heads.rows(Number(0), design.own, timed=timed), cases.sample.matrix(design.attributes)
    in_file_order = timed and cases.event is not None and cases.sample.scope.time is None
    if in_file_order and cases.sample.dropped:
        warn("gaps", "rows were dropped, but without --time --vcov hac takes the cases that remain to be consecutive")
    copies = np.ones(cases.heads.size) if cases.heads.counts is None else cases.heads.counts
    firsts = (np.cumsum(copies) - copies).astype(np.int64)

    def block(some: slice) -> Block:
        head = heads.block(some)
        relative = by_alternative(attributes, cases.slots[:, some]) - attributes[head_rows[some]].T[:, None]
        x = shape.packed(Menus(relative, head.x.T, cases.available[:, some]))
        periods = firsts[some] if in_file_order else head.periods
        return head._replace(y=cases.chosen[some].astype(float), x=x, periods=periods)

    return MemoryRows(block, heads.size, width)


def _columns(design: ChoiceDesign, rows: MemoryRows, free: Sequence[int]) -> tuple[Equation, list[int]]:
    """Those of the free columns that are identified, and their contrasts' equation."""
    names = design.names
    contrasts = design.shape.contrasts(rows, np.eye(len(names))[:, list(free)])
    equation, kept = Equation.of(contrasts, [names[column] for column in free])
    if not kept:
        raise DataError(
            "no_terms", "no term differs among the alternatives of a case", "use --case-vars for such terms"
        )
    return equation, [free[position] for position in kept]


def _wide_columns(cases: Cases, design: ChoiceDesign, free: Sequence[int]) -> tuple[Equation, list[int]]:
    """The same at less cost, where every alternative has the same columns in every case."""
    one, own = Equation.of(cases.sample.rows(Number(0), design.own), design.own.names)
    if not own:
        raise DataError("no_terms", "no term is left to estimate", "check the formula and the sample")
    names, kept = design.names, [column for column in free if column % len(design.own.columns) in own]
    r = np.asarray(np.kron(np.eye(len(design.alternatives) - 1), one.r), dtype=float)
    return one._replace(names=[names[column] for column in kept], r=r), kept
