"""From a formula with an IV part to the factorised columns and their roles, for `iv`, `gmm` and `lp`."""

from __future__ import annotations

from typing import NamedTuple

from econcli.commands.linear.equation import EXACT, absorbed_effects, predictions
from econcli.commands.shared.inference import needs_time
from econcli.data.layout import Layout
from econcli.data.observations import Observations
from econcli.errors import EstimationError, listing
from econcli.inference.scores import Scheme
from econcli.models.linear.iv.estimators import Roles, identified
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.notices import warn
from econcli.numerics.blocks import Rows
from econcli.result import Result
from econcli.spec.terms import Formula, Terms


def instrumented_layout(sample: Observations, formula: Formula) -> tuple[Layout, Roles]:
    """The exogenous columns, then the endogenous ones, then the excluded instruments."""
    regressors = formula.regressors._replace(intercept=True) if formula.effects else formula.regressors
    exogenous = sample.layout(regressors)
    endogenous, excluded = (
        sample.layout(Terms(terms, regressors.intercept), after=regressors.terms).without_intercept()
        for terms in (formula.endogenous, formula.instruments)
    )
    if formula.effects:
        exogenous = exogenous.without_intercept()
    layout = exogenous.beside(endogenous, excluded)
    first, last = len(exogenous.columns), len(exogenous.columns) + len(endogenous.columns)
    return layout, Roles(layout.names, range(first), range(first, last), range(last, len(layout.columns)))


class Instrumented(NamedTuple):
    formula: Formula
    sample: Observations
    layout: Layout
    rows: Rows
    """Before any effects are projected out."""
    regressions: Regressions
    roles: Roles
    """Of the columns that are kept."""
    omitted: list[str]

    @classmethod
    def of(cls, sample: Observations, formula: Formula, scheme: Scheme, keep_singletons: bool) -> Instrumented:
        if not keep_singletons:
            sample = sample.without_singletons(formula.effects)
        layout, given = instrumented_layout(sample, formula)
        rows = sample.rows(formula.outcome.expr, layout, formula.effects, timed=needs_time(sample, scheme))
        regressions = Regressions.of(rows, nested=sample.within_clusters(formula.effects))
        roles = identified(regressions, given)
        return cls(formula, sample, layout, rows, regressions, roles, given.lost(roles))

    @property
    def names(self) -> list[str]:
        return self.roles.named(self.roles.regressors)

    def describe(self) -> dict[str, list[str]]:
        """For the result's `model`."""
        roles = self.roles
        if not roles.endogenous:
            return {}
        return {"endogenous": roles.named(roles.endogenous), "instruments": roles.named(roles.excluded)}

    def warn_if_exact(self, fit: LinearFit) -> None:
        if fit.rss <= (EXACT * self.regressions.spread.norms[-1]) ** 2:
            warn("perfect_fit", "the fit is exact, so its errors and tests are only rounding")

    def redrawn(self, rows: Rows, n: float) -> tuple[Regressions, Roles]:
        """The same model on a bootstrap draw, which must keep every regressor."""
        regressions = Regressions.of(rows, n, self.regressions.nested)
        roles = identified(regressions, self.roles)
        if lost := [position for position in self.roles.regressors if position not in roles.regressors]:
            raise EstimationError("not_identified", f"{listing(roles.named(lost))} could not be estimated")
        return regressions, roles

    def with_residuals(self, result: Result, fit: LinearFit) -> Result:
        sample, formula, regressions = self.sample, self.formula, self.regressions
        result.predictions = lambda: predictions(sample, formula.outcome, regressions, fit)
        result.effects = lambda: absorbed_effects(sample, formula.effects, regressions, fit)
        return result
