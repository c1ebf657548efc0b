"""`econcli iv`."""

from typing import NamedTuple

import numpy as np

from econcli.commands.linear.shared.equation import check_outcome_varies, goodness_of_fit, linear_model
from econcli.commands.linear.shared.instrumented import Instrumented
from econcli.commands.linear.shared.iv_diagnostics import iv_diagnostics
from econcli.commands.shared.bootstrap import bootstrapped, check_pairs
from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.shared.inference import scheme_of
from econcli.data.dataset import Dataset
from econcli.errors import UsageError
from econcli.inference.covariance import Covariance
from econcli.inference.scores import Scheme
from econcli.models.linear.gmm.estimator import estimate
from econcli.models.linear.gmm.linear import LinearMoments
from econcli.models.linear.iv.estimators import Roles, k_class, liml_kappa
from econcli.models.linear.regression import LinearFit, Regressions
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import MemoryRows
from econcli.options.iv import IvOptions
from econcli.result import Result

TITLES = {
    "2sls": "Two-stage least squares",
    "liml": "Limited-information maximum likelihood",
    "fuller": "Fuller's modified LIML",
    "gmm": "Instrumental variables by two-step GMM",
}


class Fitted(NamedTuple):
    fit: LinearFit
    covariance: Covariance
    figures: dict[str, float]


@command(IvOptions)
def iv(dataset: Dataset, spec: str, options: IvOptions) -> Result:
    formula = dataset.formula(spec, effects=True, instruments=True)
    if not formula.endogenous:
        hint = "write 'y ~ x | endogenous ~ instruments', or use 'econcli ols'"
        raise UsageError("no_instruments", "the formula names no endogenous term and no instrument", hint)
    options.check_singletons(bool(formula.effects))
    scheme = _scheme(options)
    model = Instrumented.of(dataset.observations(formula), formula, scheme, options.keep_singletons)
    regressions, intercept = model.regressions, model.layout.intercept
    check_outcome_varies(regressions, formula.outcome, intercept)
    fit, covariance, figures = _fitted(regressions, model.roles, scheme, options)
    diagnostics = iv_diagnostics(regressions, model.roles, scheme, options.level)

    def refit(rows: MemoryRows, n: float) -> tuple[Vector, Covariance]:
        again = _fitted(*model.redrawn(rows), scheme, options)
        return again.fit.coefficients, again.covariance

    estimates = Estimates(model.names, fit.coefficients, covariance, model.omitted)
    drawn = bootstrapped(estimates, model.rows, refit, options, options.level)
    alpha = {"fuller_alpha": _alpha(options)} if options.method == "fuller" else {}
    result = estimated(
        TITLES[options.method],
        drawn.estimates,
        options,
        model=linear_model(options.method, formula, regressions, intercept) | model.roles.describe() | alpha,
        sample=model.sample.summary(),
        fit=goodness_of_fit(regressions, fit, intercept, likelihood=False) | figures | diagnostics.fit | drawn.fit,
        tests=diagnostics.tests,
        tables=diagnostics.tables | drawn.tables,
    )
    return model.with_residuals(result, fit)


def _scheme(options: IvOptions) -> Scheme:
    scheme = scheme_of(options, "robust" if options.method == "gmm" or options.bootstrap else "iid")
    if options.method == "gmm" and (scheme.kind in ("hc1", "dk") or len(scheme.clusters) > 1):
        what = "clusters in several ways" if scheme.clusters else f"--vcov {scheme.kind}"
        hint = "use --vcov robust, hac or iid, or --cluster with one column"
        raise UsageError("option_not_offered", f"--method gmm does not offer {what}", hint)
    check_pairs(options, scheme)
    return scheme


def _alpha(options: IvOptions) -> float:
    return float(options.method == "fuller") if options.fuller_alpha is None else options.fuller_alpha


def _fitted(regressions: Regressions, roles: Roles, scheme: Scheme, options: IvOptions) -> Fitted:
    if options.method == "gmm":
        moments = LinearMoments(regressions, roles, scheme)
        found = estimate(moments, np.zeros(len(roles.regressors)))
        return Fitted(moments.as_fit(found.values), found.covariance, {})
    kappa = 1.0 if options.method == "2sls" else liml_kappa(regressions, roles, _alpha(options))
    fit = k_class(regressions, roles, kappa)
    return Fitted(fit, regressions.covariance(fit, scheme), {"kappa": kappa})
