"""`econcli duration`."""

import numpy as np

from econcli.commands.likelihood.duration.curves import kaplan_meier
from econcli.commands.likelihood.duration.spells import Spells, spells_of
from econcli.commands.likelihood.shared.driver import Null, check_enough_rows, estimate, likelihood_scheme
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms, check_residuals
from econcli.commands.shared.command import command
from econcli.commands.shared.inference import needs_time
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.errors import DataError, UsageError
from econcli.inference.scores import Scheme
from econcli.memory import check_fits
from econcli.models.likelihood.accelerated import Accelerated
from econcli.models.likelihood.cox import Cox
from econcli.options.duration import DurationOptions
from econcli.result import Result, Table
from econcli.spec.terms import Formula
from econcli.spec.tree import Call, Number

TITLES = {"exponential": "Exponential", "weibull": "Weibull", "lognormal": "Log-normal", "loglogistic": "Log-logistic"}
NOT_FOR_CURVES = (
    *("weights", "vcov", "cluster", "cluster_df", "hac_lags", "kernel", "bootstrap", "bootstrap_type", "seed"),
    *("test", "derive", "restrict", "exponentiate", "max_iter"),
)


@command(DurationOptions)
def duration(dataset: Dataset, spec: str, options: DurationOptions) -> Result:
    formula = dataset.formula(spec)
    kind = options.model or ("cox" if formula.regressors.terms else "km")
    _check(kind, formula, options)
    scheme = likelihood_scheme(options)
    spells = spells_of(dataset, formula, kind, options)
    if kind == "km":
        return kaplan_meier(spells, options.level)
    if not spells.fit["n_events"]:
        raise DataError(
            "no_events", "every spell of the sample is censored", "check --event, which marks those that ended"
        )
    return _cox(spells, options, scheme) if kind == "cox" else _accelerated(spells, kind, options, scheme)


def _check(kind: str, formula: Formula, options: DurationOptions) -> None:
    terms = formula.regressors.terms
    if kind != "cox":
        options.refuse("ties", where=f"with --model {kind}")
    if kind == "km":
        options.refuse(*NOT_FOR_CURVES, where="with --model km, which has no coefficients")
        if sum(map(len, terms)) > 1:
            hint = "write 'time ~ 1' or 'time ~ group', add --by, or use --model cox"
            raise UsageError("not_offered", "--model km takes one grouping column at most", hint)
    elif kind == "cox" and not terms:
        raise UsageError("no_terms", "--model cox needs a term, since it has no intercept", "use --model km")
    else:
        check_has_terms(formula.regressors, "the formula")


def _accelerated(spells: Spells, law: str, options: DurationOptions, scheme: Scheme) -> Result:
    sample, outcome = spells.sample, spells.formula.outcome
    model, y = Accelerated(law), Call("log", outcome.expr)
    regressors = Regressors.of(sample, y, sample.layout(spells.formula.regressors))
    if model.auxiliary:
        check_residuals(regressors.equation, outcome)
    problem = IndexProblem.of(model, sample, y, [regressors], scheme, extra=spells.extra)
    estimation = estimate(problem.likelihood, options, scheme, problem.omitted)
    result = estimation.result(
        f"{TITLES[law]} durations, accelerated time",
        problem.null(),
        model=spells.model | {"form": "accelerated time", "loglik": "of the time, not of its log"},
        sample=sample.summary(),
        fit=spells.fit,
    )

    def predictions() -> Table:
        table = problem.predictions(estimation, "median", outcome.expr)
        return table | {"residual": np.where(sample.vector(spells.ended) > 0, table["residual"], np.nan)}

    result.predictions = predictions
    return result


def _cox(spells: Spells, options: DurationOptions, scheme: Scheme) -> Result:
    sample, time, ties = spells.sample, spells.formula.outcome.expr, options.ties or "efron"
    if ties == "efron":
        check_fits(8 * spells.fit["n_events"], "Efron's rule for this many events", "use --ties breslow")

    def likelihood_of(columns: Layout) -> tuple[Layout, Cox]:
        layout, equation, _ = Regressors.of(sample, Number(0), columns)
        if not layout.slopes:
            message = "no term differs among the rows that are at risk together"
            raise DataError("no_terms", message, "check the formula and the sample, or use --model km")
        check_enough_rows(sample.n, len(layout.slopes))
        rows = sample.rows(time, layout.beside(spells.extra), timed=needs_time(sample, scheme))
        return layout, Cox(equation, rows, sample.n, ties == "efron")

    whole = sample.layout(spells.formula.regressors._replace(intercept=True))
    layout, likelihood = likelihood_of(whole)
    if len(kept := likelihood.identified()) < len(layout.slopes):
        layout, likelihood = likelihood_of(layout.select([0, *(position + 1 for position in kept)]))
    estimation = estimate(likelihood, options, scheme, [name for name in whole.names if name not in layout.names])
    result = estimation.result(
        "Cox proportional hazards",
        Null(likelihood.local(likelihood.start()).value, range(len(layout.slopes))),
        model=spells.model | {"ties": ties, "loglik": "partial"},
        sample=sample.summary(),
        fit=spells.fit,
    )
    result.predictions = np.errstate(all="ignore")(
        lambda: {
            "row": sample.row_numbers,
            "fitted": np.exp(sample.matrix(layout.without_intercept()) @ estimation.estimates.values),
            "residual": likelihood.martingale_residuals(estimation.fit.point),
        }
    )
    return result
