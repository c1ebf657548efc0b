"""`econcli heckman`."""

import math
from typing import Any

import numpy as np

from econcli.commands.likelihood.shared.driver import estimate, exponentiated, likelihood_scheme, lr_test
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms, check_residuals
from econcli.commands.likelihood.shared.margins import margins
from econcli.commands.shared.bootstrap import bootstrapped
from econcli.commands.shared.command import command
from econcli.commands.shared.criteria import gaussian_loglik
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.shared.fitted import fitted_table
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.sample import Sample
from econcli.data.values import Numbers
from econcli.errors import counted
from econcli.inference.covariance import Covariance
from econcli.models.likelihood.heckman import Heckman, TwoStep, higher_elsewhere
from econcli.models.likelihood.shared.base import Fit
from econcli.models.likelihood.shared.normal import log_cdf
from econcli.notices import warn
from econcli.numerics.arrays import Mask, Vector
from econcli.numerics.blocks import Block, MemoryRows
from econcli.options.heckman import HeckmanOptions
from econcli.result import Result, Table
from econcli.spec.terms import Formula
from econcli.spec.tree import Expr


@command(HeckmanOptions)
def heckman(dataset: Dataset, spec: str, options: HeckmanOptions) -> Result:
    assert options.select is not None
    formula, select = dataset.formula(spec), dataset.formula(options.select)
    check_has_terms(select.regressors, "--select")
    scheme = likelihood_scheme(options)
    sample = _sample(dataset, formula, select)
    chosen, event = sample.binary(select.outcome)
    selected, y = sample.where(chosen, "unselected"), formula.outcome.expr
    outcome = Regressors.of(selected, y, selected.layout(formula.regressors), "outcome")
    check_residuals(outcome.equation, formula.outcome)
    selection = Regressors.of(sample, chosen, sample.layout(select.regressors), "select")
    if not _columns(selection.layout) - _columns(outcome.layout):
        warn("no_exclusion", "--select has no regressor that the outcome lacks, so only normality identifies the model")
    problem = IndexProblem.of(Heckman(), sample, y, [outcome, selection], scheme, extra=Layout.of_values(chosen))
    likelihood, width = problem.likelihood, len(outcome.layout.columns)
    likelihood.rows = rows = likelihood.rows.held("heckman").map(lambda block: _blanked(block, width))
    steps = TwoStep.of(rows, likelihood.equations, sample.n, options.max_iter)
    model = {"method": options.method, "outcome": formula.outcome.name, "select": select.outcome.name, "event": event}
    if options.method == "twostep":
        result = _two_step(steps, problem, options, model, round(selected.n))
    else:
        likelihood.model = Heckman(steps)
        estimation = estimate(likelihood, options, scheme, problem.omitted)
        _warn_if_local(estimation.unrestricted)
        sigma, rho = estimation.estimates.values[-2:]
        weight = selection.equation.mean * sample.n
        apart = steps.probit.loglik + gaussian_loglik(2 * math.log(outcome.equation.residual_deviation), weight)
        known = (
            problem._replace(sample=sample.keep(_known(sample, outcome.layout), "unknown"))
            if options.margins
            else problem
        )
        result = estimation.result(
            "Sample selection, maximum likelihood",
            None,
            model=model,
            sample=sample.summary(),
            fit={"n_selected": round(selected.n), "sigma": sigma, "rho": rho, "lambda": rho * sigma},
            tests={"lr_rho": lr_test(estimation.unrestricted.loglik, apart, 1, "the two errors are independent")},
            tables={"margins": margins(known, estimation, options.margins, dataset.columns)},
        )
    result.predictions = lambda: _predictions(result, selected, y, outcome.layout, selection.layout)
    return result


def _warn_if_local(fit: Fit) -> None:
    if higher := higher_elsewhere(fit):
        rho, loglik = higher
        warn(
            "local_maximum",
            f"these estimates are the peak uphill from the two steps, but at rho = {rho:g} the log-likelihood is "
            f"{loglik - fit.loglik:.3g} higher; if the errors are skewed, transform y or use --method twostep",
        )


def _sample(dataset: Dataset, formula: Formula, select: Formula) -> Sample:
    """Rows with all that the selection uses and, if they are selected, all that the outcome's equation does."""
    sample = dataset.sample(select, optional=[formula])
    chosen = sample.binary(select.outcome).expr
    variables = [formula.outcome, *formula.regressors.variables]
    for variable in variables:
        missing = (sample.factor(variable) if variable.categorical else sample.values(variable.expr)).missing
        sample = sample if missing is None else sample.keep(~missing | (sample.vector(chosen) == 0), "missing")
    for variable in variables:
        if not variable.categorical and isinstance(values := sample.values(variable.expr), Numbers):
            wanted = np.isfinite(values.data) | (sample.vector(chosen) == 0)
            if lost := int(np.count_nonzero(~wanted)):
                warn(
                    "non_finite",
                    f"dropped {counted(lost, 'selected row')} where '{variable.name}' is infinite or undefined",
                )
            sample = sample.keep(wanted, "non_finite")
    return sample


def _columns(layout: Layout) -> set[frozenset[tuple[Expr, str | None]]]:
    return {frozenset((part.variable.expr, part.level) for part in c.parts) for c in layout.columns if c.parts}


def _blanked(block: Block, width: int) -> Block:
    """With zeros for all that an unselected row need not have."""
    selected, x = block.x[:, -1] > 0, block.x.copy(order="F")
    x[:, :width] = np.where(selected[:, None], x[:, :width], 0.0)
    return block._replace(y=np.where(selected, block.y, 0.0), x=x)


def _known(sample: Sample, layout: Layout) -> Mask:
    """The rows in which the outcome's index can be computed."""
    known = np.isfinite(sample.matrix(layout)).all(axis=1)
    for variable, levels in layout.levels.items():
        labels = sample.factor(variable)
        known &= np.append(np.isin(labels.texts(), levels), False)[labels.codes]
    return np.asarray(known)


def _two_step(
    steps: TwoStep, problem: IndexProblem, options: HeckmanOptions, model: dict[str, Any], count: int
) -> Result:
    def refit(rows: MemoryRows, n: float) -> tuple[Vector, Covariance]:
        return TwoStep.of(rows, problem.likelihood.equations, n, options.max_iter).estimates()

    if abs(steps.rho) > 1:
        warn("rho_out_of_range", f"the two steps imply rho = {steps.rho:.3g}, outside [-1, 1]; it is used as it is")
    analytic = Estimates([*problem.layout.names, "lambda"], *steps.estimates(), problem.omitted)
    estimates, draws, tables = bootstrapped(analytic, problem.likelihood.rows, refit, options, options.level)
    return estimated(
        "Sample selection, two steps",
        estimates,
        options,
        model=model,
        sample=problem.sample.summary(),
        fit={"n_selected": count, "sigma": steps.sigma, "rho": steps.rho, "lambda": steps.second[-1], **draws},
        tables={"exponentiated": exponentiated(estimates, 1, options), **tables},
    )


@np.errstate(all="ignore")
def _predictions(result: Result, selected: Sample, y: Expr, outcome: Layout, selection: Layout) -> Table:
    """For the selected rows, the mean of y given that they are selected."""

    def index(layout: Layout) -> Vector:
        slopes: Vector = np.array([result.coefficients[name]["estimate"] for name in layout.names])
        return selected.matrix(layout) @ slopes

    fitted = index(outcome) + result.fit["lambda"] * log_cdf(index(selection)).first
    return fitted_table(selected.row_numbers, selected.vector(y), fitted)
