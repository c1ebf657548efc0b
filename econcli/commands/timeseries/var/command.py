"""`econcli var`."""

from dataclasses import replace

from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.timeseries.shared.tables import roots_table
from econcli.commands.timeseries.shared.vector_data import (
    TREND_TERMS,
    VectorData,
    check_coefficient_count,
    keys_of,
    positions_in,
)
from econcli.commands.timeseries.shared.vector_tables import covariance_table, forecasts_of, likelihood_figures
from econcli.commands.timeseries.var import reduced_form
from econcli.commands.timeseries.var.factors import FactorData, factor_panel
from econcli.commands.timeseries.var.identification import Request
from econcli.commands.timeseries.var.structure import add_structure
from econcli.data.dataset import Dataset
from econcli.errors import UsageError
from econcli.models.timeseries.var.fit import Var, equations_covariance, fit_var
from econcli.notices import warn
from econcli.options.var import VarOptions
from econcli.result import Result, Table
from econcli.spec.terms import Formula

DEFAULT_MAX_LAGS = 8


@command(VarOptions)
def var(dataset: Dataset, spec: str, options: VarOptions) -> Result:
    formula = dataset.formula(spec, several=True, bare=True)
    trend = _trend(formula, options)
    request = Request.of(dataset, formula, options)
    panel = factor_panel(dataset, formula, options, request.used)
    data = VectorData.of(dataset, formula, TREND_TERMS[trend], *panel, optional=request.used)
    source = FactorData.of(dataset, data, panel, options) if panel else None
    factors = source.extract() if source else None
    if factors is not None:
        data = replace(data, names=request.series, series=factors.series)
    order, selection = _order(data, options)
    kept = data.independent_terms(order)
    check_coefficient_count(len(data.series), len(data.names), len(kept) + order * len(data.names))
    fit = fit_var(data.series, data.exogenous()[:, kept], order, data.names, adjusted=options.divisor == "df")
    terms = [data.terms[term] for term in kept]
    terms += [f"L({name},{lag})" for lag in range(1, order + 1) for name in data.names]
    result = _result(data, fit, terms, trend, options)
    result.tables = {**({"selection": selection} if selection else {}), **result.tables}
    if options.exogeneity is not None:
        block = positions_in(dataset, options.exogeneity, "--exogeneity", data.names)
        result.tests["block_exogeneity"] = reduced_form.exogeneity_test(fit, block, data.names)
    if options.forecast:
        future = data.future(kept, options.forecast, options.future)
        result.tables["forecast"] = forecasts_of(fit, data, future, options.level)
    if options.backtest:
        result.tables |= reduced_form.backtest_tables(data, fit, source, options.backtest, options.horizon or 1)
    further = source.report(result, factors, data.names) if source and factors else {}
    if options.structural:
        add_structure(result, data, fit, terms, request.identification(data.window, fit), further, options)
    if further and options.irf is not None and (options.band_kind != "none" or options.scheme == "signs"):
        message = "the bands take the factors and their loadings as known"
        warn("narrow_bands", f"{message}, so they are too narrow for series that the factors explain poorly")
    return data.attach(result, fit.residuals)


def _trend(formula: Formula, options: VarOptions) -> str:
    if formula.regressors.intercept:
        return options.trend or "c"
    if options.trend not in (None, "n"):
        message = f"the spec removes the intercept, and --trend {options.trend} adds one"
        raise UsageError("bad_option", message, "leave the intercept to --trend")
    return "n"


def _order(data: VectorData, options: VarOptions) -> tuple[int, Table | None]:
    """The order to fit, and table `selection` if orders were compared."""
    if isinstance(options.lags, int) and options.max_lags is None:
        return options.lags, None
    most = options.max_lags or DEFAULT_MAX_LAGS
    while options.max_lags is None and most > 1:
        if len(data.series) - most >= 2 * (len(data.independent_terms(most)) + most * len(data.names)):
            break
        most -= 1
    table = reduced_form.selection_table(data, most)
    return options.lags if isinstance(options.lags, int) else 1 + int(table[options.lags][1:].argmin()), table


def _result(data: VectorData, fit: Var, terms: list[str], trend: str, options: VarOptions) -> Result:
    omitted = keys_of(data.names, [term for term in data.terms if term not in terms])
    covariance = equations_covariance(fit.root, fit.residuals)
    max_root = float(abs(fit.roots).max())
    if not fit.stable:
        message = f"the model is not stable: its largest root is {max_root:.4f}, so the effects of shocks never die out"
        warn("unstable", message)
    return estimated(
        "Vector autoregression",
        Estimates(keys_of(data.names, terms), fit.coefficients.T.ravel(), covariance, omitted),
        options,
        model={
            "method": "ols",
            "series": data.names,
            "lags": fit.order,
            "lags_chosen_by": options.lags if isinstance(options.lags, str) else None,
            "trend": trend,
            "divisor": options.divisor,
        },
        sample=data.summary(fit.order),
        fit={
            "lags": fit.order,
            **likelihood_figures(fit.log_det, fit.n, fit.size, len(terms)),
            "max_root": max_root,
        },
        tests=reduced_form.residual_tests(fit, options.diagnostic_lags),
        tables={
            "equations": reduced_form.equations_table(fit, data.names, terms[: fit.exogenous.shape[1]], trend != "n"),
            "granger": reduced_form.granger_table(fit, data.names),
            "residual_covariance": covariance_table(fit, data.names),
            "roots": roots_table(fit.roots),
        },
    )
