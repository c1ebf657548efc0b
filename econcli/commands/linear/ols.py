"""`econcli ols`."""

from econcli.commands.linear.equation import (
    absorbed_effects,
    check_outcome_varies,
    goodness_of_fit,
    linear_model,
    predictions,
)
from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.shared.inference import needs_time, scheme_of
from econcli.data.dataset import Dataset
from econcli.inference.hypotheses import zero_test
from econcli.models.linear.regression import Regressions
from econcli.options.ols import OlsOptions
from econcli.result import Result


@command(OlsOptions)
def ols(dataset: Dataset, spec: str, options: OlsOptions) -> Result:
    formula = dataset.formula(spec, effects=True)
    scheme = scheme_of(options)
    if not formula.effects:
        options.refuse("keep_singletons", where="without absorbed effects")
    sample = dataset.observations(formula)
    if not options.keep_singletons:
        sample = sample.without_singletons(formula.effects)
    if formula.effects:
        layout = sample.layout(formula.regressors._replace(intercept=True)).without_intercept()
    else:
        layout = sample.layout(formula.regressors)
    rows = sample.rows(formula.outcome.expr, layout, formula.effects, timed=needs_time(sample, scheme))
    regressions = Regressions.of(rows, sample.n, sample.within_clusters(formula.effects))
    kept = regressions.independent()
    fit = regressions.fit(regressions.outcome, regressions.columns(kept))
    covariance = regressions.covariance(fit, scheme)
    check_outcome_varies(regressions, formula.outcome, layout.intercept)
    used = layout.select(kept)
    result = estimated(
        "Least squares",
        Estimates(used.names, fit.coefficients, covariance, layout.others(kept)),
        options,
        model=linear_model("ols", formula, regressions, layout.intercept),
        sample=sample.summary(),
        fit=goodness_of_fit(regressions, fit, layout.intercept, likelihood=True),
        tests={
            "f": zero_test(fit.coefficients, covariance, used.slopes, "all slopes are zero") if used.slopes else None
        },
    )
    result.predictions = lambda: predictions(sample, formula.outcome, regressions, fit)
    result.effects = lambda: absorbed_effects(sample, formula.effects, regressions, fit)
    return result
