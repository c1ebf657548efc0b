"""From a sample and terms to an index likelihood, and what every index model then reports."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.likelihood.shared.driver import Estimation, Null, check_enough_rows
from econcli.commands.shared.inference import needs_time
from econcli.data.layout import NO_COLUMNS, Layout
from econcli.data.observations import Observations, constant_outcome
from econcli.errors import DataError, EstimationError, UsageError
from econcli.inference.margins import Responses
from econcli.inference.scores import Scheme
from econcli.models.likelihood.shared.base import VANISHED
from econcli.models.likelihood.shared.equation import Equation
from econcli.models.likelihood.shared.index import IndexLikelihood, IndexModel
from econcli.models.likelihood.shared.search import supremum
from econcli.result import Table
from econcli.spec.terms import Terms, Variable
from econcli.spec.tree import Expr


class Regressors(NamedTuple):
    """One equation's columns, without those that are collinear."""

    layout: Layout
    equation: Equation
    omitted: Sequence[str]

    @classmethod
    def of(cls, sample: Observations, y: Expr, layout: Layout, name: str | None = None) -> "Regressors":
        """`sample` holds the rows that inform this equation, and `name` comes before its terms, as in `select/age`."""
        layout = layout if name is None else layout.prefixed(name)
        equation, kept = Equation.of(sample.rows(y, layout), layout.names)
        return cls(layout.select(kept), equation, layout.others(kept))


class IndexProblem(NamedTuple):
    """An index model on a sample."""

    sample: Observations
    likelihood: IndexLikelihood
    layout: Layout
    """All the equations side by side."""
    omitted: Sequence[str]
    intercepts: bool
    """Whether every equation has one."""
    offset: Expr | None = None

    @classmethod
    def of(
        cls,
        model: IndexModel,
        sample: Observations,
        y: Expr,
        equations: Sequence[Regressors],
        scheme: Scheme,
        offset: Expr | None = None,
        extra: Layout = NO_COLUMNS,
    ) -> "IndexProblem":
        """`extra` columns follow the equations' in each block, for what else the model must know of a row."""
        layout = equations[0].layout.beside(*(part.layout for part in equations[1:]))
        omitted = [name for part in equations for name in part.omitted]
        if not layout.columns and not model.auxiliary:
            raise DataError("no_terms", "no term is left to estimate", "check the formula and the sample")
        check_enough_rows(sample.n, len(layout.columns) + len(model.auxiliary))
        rows = sample.rows(y, layout.beside(extra), offset=offset, timed=needs_time(sample, scheme))
        likelihood = IndexLikelihood(model, [part.equation for part in equations], rows, sample.n)
        return cls(sample, likelihood, layout, omitted, all(part.layout.intercept for part in equations), offset)

    def null(self, loglik: float | None = None) -> Null:
        """An intercept in each equation. Give its `loglik` where that has a closed form."""
        if loglik is None:
            loglik = supremum(self.likelihood.intercepts_only())
        return Null(loglik, self.layout.slopes if self.intercepts else ())

    def responses(self, estimation: Estimation) -> Responses:
        values = np.where(estimation.fit.point == VANISHED, VANISHED, estimation.estimates.values)
        return Responses(self.likelihood.model.responses(), self.likelihood.indexes, values)

    @np.errstate(all="ignore")
    def predictions(self, estimation: Estimation, response: str, observed: Expr) -> Table:
        """The result's `predictions`: one response in each row, and what it leaves of the observed value."""
        sample = self.sample.in_memory("--predictions")
        functions, indexes, values = self.responses(estimation)
        fitted = sample.rows(observed, self.layout, offset=self.offset).collect(
            lambda block: functions[response](indexes.at(block.x, values, block.offset), 0).values(len(block.y))
        )
        residuals = sample.vector(observed) - fitted
        return {
            "row": sample.row_numbers,
            "fitted": fitted,
            "residual": np.where(np.isinf(residuals), np.nan, residuals),
        }


def check_has_terms(terms: Terms, place: str) -> None:
    """Refuse an equation with neither an intercept nor a term. `place` says where it was typed."""
    if not terms.terms and not terms.intercept:
        raise UsageError("no_terms", f"{place} has no terms", "write 1 for an intercept alone")


def check_residuals(equation: Equation, outcome: Variable) -> None:
    """Refuse a regression that leaves nothing for sigma to measure."""
    rounding = 1e-13 * np.hypot(equation.mean, equation.deviation)
    if equation.deviation <= rounding:
        raise constant_outcome(outcome, rows="that its regression uses")
    if equation.residual_deviation <= rounding:
        message = f"the regressors fit '{outcome.name}' exactly, so sigma is zero and the likelihood has no maximum"
        raise EstimationError("perfect_fit", message, "use more rows or fewer terms")
