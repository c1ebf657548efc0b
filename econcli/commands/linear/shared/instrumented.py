"""From a formula with an IV part to the factorised columns and their roles, for `iv`, `gmm` and `lp`."""

from __future__ import annotations

from typing import NamedTuple

from econcli.commands.linear.shared.equation import EquationData, absorbed_effects, exogenous_layout, predictions
from econcli.data.layout import Layout
from econcli.data.observations import Observations
from econcli.errors import EstimationError, listing
from econcli.inference.resampling import without_singletons
from econcli.inference.scores import Scheme
from econcli.models.linear.iv.estimators import Roles, identified
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.blocks import MemoryRows, Rows
from econcli.result import Result
from econcli.spec.terms import Formula, Terms


def instrumented_layout(sample: Observations, formula: Formula) -> tuple[Layout, Roles]:
    """The exogenous columns, then the endogenous ones, then the excluded instruments."""
    exogenous, intercept = exogenous_layout(sample, formula), formula.regressors.intercept or bool(formula.effects)
    endogenous, excluded = (
        sample.layout(Terms(terms, intercept), after=formula.regressors.terms).without_intercept()
        for terms in (formula.endogenous, formula.instruments)
    )
    layout = exogenous.beside(endogenous, excluded)
    first, last = len(exogenous.columns), len(exogenous.columns) + len(endogenous.columns)
    return layout, Roles(layout.names, range(first), range(first, last), range(last, len(layout.columns)))


class Instrumented(NamedTuple):
    """The fields of an `EquationData`, and what each of its columns is."""

    formula: Formula
    sample: Observations
    layout: Layout
    rows: Rows
    regressions: Regressions
    roles: Roles
    """Of the columns that are kept."""
    omitted: list[str]
    keep_singletons: bool

    @classmethod
    def of(cls, sample: Observations, formula: Formula, scheme: Scheme, keep_singletons: bool) -> Instrumented:
        if not keep_singletons:
            sample = sample.without_singletons(formula.effects)
        layout, given = instrumented_layout(sample, formula)
        design = EquationData.of(formula, sample, layout, scheme)
        roles = identified(design.regressions, given)
        return cls(*design, roles, given.lost(roles), keep_singletons)

    @property
    def names(self) -> list[str]:
        return self.roles.named(self.roles.regressors)

    def redrawn(self, rows: MemoryRows) -> tuple[Regressions, Roles]:
        """The same model on a bootstrap draw, which must keep every regressor."""
        if self.formula.effects and not self.keep_singletons:
            rows = MemoryRows.of(without_singletons(rows.whole()))
        regressions = Regressions.of(rows, nested=self.regressions.nested)
        roles = identified(regressions, self.roles)
        if lost := [position for position in self.roles.regressors if position not in roles.regressors]:
            raise EstimationError("not_identified", f"{listing(roles.named(lost))} could not be estimated")
        return regressions, roles

    def with_residuals(self, result: Result, fit: LinearFit) -> Result:
        sample, formula, regressions = self.sample, self.formula, self.regressions
        result.predictions = lambda: predictions(sample, formula.outcome, regressions, fit)
        result.effects = lambda: absorbed_effects(sample, formula.effects, regressions, fit)
        return result
