"""One least-squares fit as `ols` makes it: under any restrictions, and after any GLS transformation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.linear.shared.equation import EquationData
from econcli.commands.shared.estimates import Estimates
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import zero_test
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import independent_columns
from econcli.options.ols import AUTOREGRESSIVE
from econcli.result import Test


class Fitted(NamedTuple):
    regressions: Regressions
    """The last regression's: transformed, under GLS."""
    regressors: Matrix
    """The combinations of columns that the free parameters multiply."""
    fit: LinearFit
    """Of the free parameters."""
    values: Vector
    """Of all coefficients, like `covariance`."""
    covariance: Covariance
    restrictions: Restrictions | None
    rho: float | None


def fitted(
    design: EquationData, kept: Sequence[int], restrictions: Restrictions | None, scheme: Scheme, gls: str | None
) -> Fitted:
    regressions, rho = design.regressions, None
    outcome, regressors = substituted(regressions.outcome, regressions.columns(kept), restrictions)
    if gls:
        regressions, rho = transformed(design, outcome, regressors, gls)
    fit = regressions.fit(outcome, regressors)
    values, covariance = fit.coefficients, regressions.covariance(fit, scheme)
    if restrictions:
        values, covariance = restrictions.expand(values), covariance.transformed(restrictions.basis)
    return Fitted(regressions, regressors, fit, values, covariance, restrictions, rho)


def substituted(outcome: Vector, regressors: Matrix, restrictions: Restrictions | None) -> tuple[Vector, Matrix]:
    """The outcome and the regressors of the regression in the free parameters."""
    if restrictions is None:
        return outcome, regressors
    return outcome - regressors @ restrictions.offset, regressors @ restrictions.basis


def transformed(
    design: EquationData, outcome: Vector, regressors: Matrix, gls: str
) -> tuple[Regressions, float | None]:
    """The rows on which least squares is feasible GLS, and the errors' autocorrelation if that is the model."""
    from econcli.data.window import Window
    from econcli.models.linear.gls import quasi_differenced, reweighted

    design.regressions.check_rows(regressors.shape[1] + (gls == "cochrane-orcutt"))
    if gls not in AUTOREGRESSIVE:
        return reweighted(design.rows.held("--gls"), design.regressions, outcome, regressors), None
    Window.over(design.sample.in_memory("--gls"))  # refuses gaps and several units
    return quasi_differenced(design.regressions, outcome, regressors, keep_first=gls == "prais")


def slopes_test(estimates: Estimates, slopes: Sequence[int], restrictions: Restrictions | None) -> Test | None:
    """That all slopes are zero. Under restrictions, that the free ones are, if that makes the others zero too."""
    if restrictions is not None and slopes:
        basis, offset = restrictions.basis[list(slopes)], restrictions.offset[list(slopes)]
        free = independent_columns(basis.T) if basis.size else []
        if not free or len(independent_columns(np.column_stack([basis, offset]))) > len(free):
            return None
        slopes = [slopes[position] for position in free]
    return zero_test(estimates.values, estimates.covariance, slopes, "all slopes are zero") if slopes else None
