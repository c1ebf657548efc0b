"""`econcli ols`. What only an option needs is imported when it is given."""

from econcli.commands.linear.ols.fit import Fitted, fitted, slopes_test
from econcli.commands.linear.shared.equation import (
    EquationData,
    absorbed_effects,
    check_outcome_varies,
    exogenous_layout,
    goodness_of_fit,
    linear_model,
    predictions,
)
from econcli.commands.shared.bootstrap import check_one_way
from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated, restrictions_of
from econcli.commands.shared.inference import bootstrap_type_of, scheme_of
from econcli.data.dataset import Dataset
from econcli.data.observations import Observations
from econcli.errors import UsageError
from econcli.inference.hypotheses import wald_test
from econcli.inference.scores import Scheme
from econcli.options.ols import AUTOREGRESSIVE, OlsOptions
from econcli.result import Result, Table, Test
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Formula

TITLES = {
    None: "Least squares",
    "prais": "Prais-Winsten regression",
    "cochrane-orcutt": "Cochrane-Orcutt regression",
    "hetero": "Feasible weighted least squares",
}
BOOTSTRAP_VCOV = {"pairs": "robust", "residual": "iid", "parametric": "iid", "wild": "robust", "block": "hac"}
"""Each type of bootstrap, with the covariance that it studentises by unless `--vcov` says otherwise."""


@command(OlsOptions)
def ols(dataset: Dataset, spec: str, options: OlsOptions) -> Result:
    formula = dataset.formula(spec, effects=True)
    resampling = bootstrap_type_of(options, tuple(BOOTSTRAP_VCOV))
    scheme = scheme_of(options, BOOTSTRAP_VCOV[resampling] if resampling else "iid")
    _check_effects(options, formula)
    _check_bootstrap(resampling, scheme)
    regime = None if options.chow is None else parse_expression(options.chow)
    sample = dataset.observations(formula, regime)
    if not options.keep_singletons:
        sample = sample.without_singletons(formula.effects)
    layout = exogenous_layout(sample, formula)
    design = EquationData.of(formula, sample, layout, scheme)
    kept = design.regressions.independent()
    used, omitted = layout.select(kept), layout.others(kept)
    restrictions = restrictions_of(options, used.names, omitted)
    design.regressions.check_rows(len(kept))
    check_outcome_varies(design.regressions, formula.outcome, layout.intercept)
    found = free = fitted(design, kept, None, scheme, options.gls)
    tests: dict[str, Test | None] = {}
    if restrictions:
        found = fitted(design, kept, restrictions, scheme, options.gls)
        gaps, covariance = restrictions.gaps(free.values), free.covariance.transformed(restrictions.matrix)
        tests["restrict_wald"] = wald_test(gaps, covariance, str(options.restrict).strip())

    if options.gls:
        check_outcome_varies(found.regressions, formula.outcome, layout.intercept)
    estimates = Estimates(used.names, found.values, found.covariance, omitted)
    fit = goodness_of_fit(found.regressions, found.fit, layout.intercept, likelihood=True)
    tables: dict[str, Table] = {}
    if found.rho is not None:
        fit["rho"] = found.rho
    if regime is not None:
        from econcli.commands.linear.ols.diagnostics import chow_test

        tests["chow"] = chow_test(sample, formula, used, regime, restrictions, scheme, options.gls)
    if options.diagnostics:
        from econcli.commands.linear.ols.diagnostics import diagnostic_tests, inflation_factors

        tests |= diagnostic_tests(sample.in_memory("--diagnostics"), found, used, options.diagnostic_lags or 1)
        tables |= inflation_factors(free, kept, used)
    if resampling:
        from econcli.commands.linear.ols.bootstrap import ols_bootstrapped

        estimates, counts, drawn = ols_bootstrapped(sample, estimates, found, resampling, scheme, options)
        fit, tables = fit | counts, tables | drawn

    result = estimated(
        TITLES[options.gls],
        estimates,
        options,
        model=linear_model(options.gls or "ols", formula, found.regressions, layout.intercept),
        sample=_summary(sample, options),
        fit=fit,
        tests={"f": slopes_test(estimates, used.slopes, restrictions), **tests},
        tables=tables,
    )
    if resampling == "wild":
        from econcli.commands.linear.ols.bootstrap import report_wild

        report_wild(result)
    result.predictions = lambda: _predictions(design, found, options)
    result.effects = lambda: absorbed_effects(sample, formula.effects, found.regressions, found.fit)
    return result


def _check_effects(options: OlsOptions, formula: Formula) -> None:
    options.check_singletons(bool(formula.effects))
    if formula.effects:
        hint = "enter them as dummies: C(g)"
        options.refuse("diagnostics", where="with absorbed effects", hint=hint)
        if options.gls in AUTOREGRESSIVE:
            options.refuse("gls", where=f"as {options.gls} with absorbed effects", hint=hint)


def _check_bootstrap(kind: str | None, scheme: Scheme) -> None:
    if kind:
        check_one_way(scheme)
    if (kind, scheme.kind) in (("pairs", "hac"), ("pairs", "dk"), ("block", "dk")):
        message = f"--vcov {scheme.kind} does not apply with --bootstrap-type {kind}, whose draws lose the periods"
        hint = "use --bootstrap-type block with --vcov hac for one series, or --cluster to draw whole units"
        raise UsageError("option_not_offered", message, hint)


def _summary(sample: Observations, options: OlsOptions) -> dict[str, object]:
    summary = sample.summary()
    if options.gls == "cochrane-orcutt":
        summary |= {"n": summary["n"] - 1, "dropped": {**summary["dropped"], "first_period": 1}}
    return summary


def _predictions(design: EquationData, found: Fitted, options: OlsOptions) -> Table:
    """Under AR(1) errors these are X b and y - X b, not those of the transformed rows."""
    regressions = design.regressions if options.gls in AUTOREGRESSIVE else found.regressions
    table = predictions(design.sample, design.formula.outcome, regressions, found.fit)
    return {name: column[1:] for name, column in table.items()} if options.gls == "cochrane-orcutt" else table
