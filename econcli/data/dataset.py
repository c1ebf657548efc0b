"""What a command is handed: the opened data, from which it takes formulas and samples."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

import numpy as np

from econcli.data.by_groups import Group, split_by
from econcli.data.columns import Store
from econcli.data.engines.engine import STREAMED, Engine, Stream, would_not_fit
from econcli.data.observations import Observations
from econcli.data.reading.source import Source
from econcli.data.sample import Sample
from econcli.data.scope import Scope
from econcli.data.selection import Needs, Used, passes_filter, select, warn_not_finite
from econcli.errors import UsageError
from econcli.notices import repeat, warn
from econcli.numerics.arrays import Codes, Mask
from econcli.numerics.blocks import needs_memory
from econcli.options.shared import EngineOptions, SampleOptions
from econcli.spec.formula import parse_formula, parse_terms
from econcli.spec.names import column_list, column_named
from econcli.spec.terms import Formula, Terms
from econcli.spec.tree import Expr


class Dataset:
    """Columns are read when a sample first needs them, and are shared by all outcomes and `--by` groups."""

    def __init__(
        self, source: Source, options: SampleOptions, by: str | None = None, engine: Engine | None = None
    ) -> None:
        self.source = source
        self.options = options
        self.engine = engine
        self.scope = Scope(Store(source, column_named(options.time)), options, column_list(by))
        self.factor_levels: dict[str, list[str]] = {}
        self.also_read: list[Used] = []
        """What later fits will use, so that the file is read once."""
        self.groups: list[Group] = []
        """Those of `--by` that have a row after the filter; known once a sample has been asked for."""
        self.group: int | None = None
        self._needs: dict[object, Needs] = {}
        self._loaded: set[int] = set()
        """Which of those have been read, so that the next group need not look."""
        self._passing: list[Mask] = []

    def for_group(self, group: int | None) -> Dataset:
        view = copy(self)
        view.group, view.factor_levels = group, {}
        return view

    @property
    def columns(self) -> list[str]:
        """What `.` stands for: every named column and `--let`, but for those that say which row is which."""
        scope = self.scope
        index = {scope.store.find(name.name) or name.name for name in (scope.id, scope.time, *scope.by) if name}
        names = dict.fromkeys([*self.source.names, *(let.name for let in scope.lets)])
        return [name for name in names if name and name not in index]

    def formula(
        self, spec: str, *, effects: bool = False, instruments: bool = False, several: bool = False, bare: bool = False
    ) -> Formula:
        """Parse a spec. The keywords allow absorbed effects, an IV part, several outcomes, and no `~` at all."""
        formula = parse_formula(spec, tuple(self.columns))
        if "~" not in spec and not bare:
            raise UsageError("syntax", "the formula has no '~'", "write the outcome, '~' and the terms: 'y ~ x'")
        if formula.effects and not effects:
            hint = "enter them as dummies: C(g)"
            raise UsageError("not_offered", "this model cannot absorb effects", hint, formula.effects[0][0].expr.place)
        if formula.endogenous and not instruments:
            place = formula.endogenous[0][0].expr.place
            raise UsageError("not_offered", "this model takes no instruments", "use 'econcli iv'", place)
        if len(formula.outcomes) > 1 and not several:
            hint = "write I(a + b) for a sum; in Python, econcli.each fits one model to each outcome"
            raise UsageError("not_offered", "this model takes one outcome", hint, formula.outcomes[1].expr.place)
        return formula

    def terms(self, text: str) -> Terms:
        """Parse the right side of a formula, as some options take."""
        return parse_terms(text, tuple(self.columns))

    def sample(
        self, *used: Used, groups: Iterable[Expr] = (), optional: Iterable[Used] = (), long: bool = False
    ) -> Sample:
        """The rows that pass the filter and have all that is `used`, and weights, clusters, unit and time too.

        `groups` are further identifiers. What is `optional` is read in the same pass, but no row is dropped for it.
        In `long` data an observation takes several rows, so that a period repeats by design.
        """
        needs = self.needs(used, groups, optional)
        if id(needs) not in self._loaded:
            self.scope.store.load(*needs.columns(self.scope))
            self._loaded.add(id(needs))
        if needs.filter is not None and not self._passing:
            self._passing.append(passes_filter(self.scope, needs.filter))
        passing = self._passing[0] if self._passing else None
        positions = self._positions(passing)
        selection = select(self.scope, needs, positions, passing)
        repeat(self.scope.store.notices)
        warn_not_finite(selection.not_finite)
        rows_read = self.scope.height if positions is None else len(positions)
        sample = Sample(
            self.scope,
            selection.positions,
            rows_read,
            selection.dropped,
            needs.weights,
            needs.clusters,
            self.factor_levels,
        )
        if not long:
            sample.warn_of_repeats()
        return sample

    def observations(self, *used: Used) -> Observations:
        """`sample` on the engine that the options choose; `auto` streams what would not fit in memory."""
        options, engine = self.options, self.engine
        if not isinstance(options, EngineOptions) or options.engine == "memory" or self.scope.height >= 0:
            return self.sample(*used)
        needs = self.needs(used)
        columns = needs.columns(self.scope)
        if needs.rests_on_order(self.scope):
            if engine or options.engine != "auto":
                raise needs_memory("the order of the rows (lags, trends, --id and --time)")
        elif engine is None and self.group is None and would_not_fit(self.source, sum(map(len, columns))):
            warn("streamed", STREAMED)
            engine = Stream()
        if engine is None:
            return self.sample(*used)
        from econcli.data.engines.batches import Plan
        from econcli.data.engines.partitioned import Partitioned

        plan = Plan(self.source.label, list(self.source.names), self.options, needs, *columns)
        effects = [effect for item in used if isinstance(item, Formula) for effect in item.effects]
        return Partitioned(engine, self.source.parts(), plan, effects, self.factor_levels)

    def needs(self, used: Iterable[Used], groups: Iterable[Expr] = (), optional: Iterable[Used] = ()) -> Needs:
        key = (tuple(used), tuple(groups), (*optional, *self.also_read))
        if key not in self._needs:
            self._needs[key] = Needs.of(self.options, *key)
        return self._needs[key]

    def _positions(self, passing: Mask | None) -> Codes | None:
        """The rows of the group, or of the file, by unit and period."""
        if self.group is not None and self.groups:
            return self.groups[self.group].positions
        order = self.scope.index.order if self.scope.time or self.scope.id else None
        if self.group is None:
            return order
        self.groups.extend(split_by(self.scope, np.arange(self.scope.height) if order is None else order, passing))
        return self.groups[self.group].positions
