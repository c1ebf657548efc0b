"""`econcli poisson` and `negbin`."""

import math
from functools import reduce
from typing import Any

import numpy as np

from econcli.commands.likelihood.counts.absorbed import absorbed_poisson
from econcli.commands.likelihood.counts.statistics import count_statistics, poisson_null, poisson_unit
from econcli.commands.likelihood.shared.driver import Estimation, estimate, likelihood_scheme, lr_test
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms
from econcli.commands.likelihood.shared.margins import margins
from econcli.commands.likelihood.shared.outcomes import NonNegative, is_positive
from econcli.commands.likelihood.shared.separated import Unseparated, without_separated
from econcli.commands.shared.command import command
from econcli.data.dataset import Dataset
from econcli.data.observations import Observations
from econcli.errors import DataError, UsageError
from econcli.models.likelihood.binary import LINKS
from econcli.models.likelihood.counts import Counts, count_sides
from econcli.models.likelihood.densities import Variance
from econcli.models.likelihood.shared.separation import refuse_separation
from econcli.options.counts import CountOptions, NegbinOptions, PoissonOptions
from econcli.result import Result, Test
from econcli.spec.parser import parse_expression
from econcli.spec.terms import Formula, Terms, Variable
from econcli.spec.tree import Call


@command(PoissonOptions)
def poisson(dataset: Dataset, spec: str, options: PoissonOptions) -> Result:
    return _counts(dataset, spec, options, count_model(options, None))


@command(NegbinOptions)
def negbin(dataset: Dataset, spec: str, options: NegbinOptions) -> Result:
    return _counts(dataset, spec, options, count_model(options, options.variance))


def count_model(options: CountOptions, variance: Variance | None) -> Counts:
    if options.hurdle is None and options.inflate is None:
        model = Counts(variance)
    else:
        model = Counts(variance, "inflate" if options.hurdle is None else "hurdle", LINKS[options.link or "logit"])
    if options.vcov == "eim" and (model.zeros or variance == "nb1"):
        message = "--vcov eim is offered for Poisson and NB2 without a zero part"
        raise UsageError("option_not_offered", message, "use --vcov iid, the observed information")
    return model


def offset_of(options: CountOptions) -> Variable | None:
    """`--offset` plus the log of `--exposure`."""
    parts = [] if options.offset is None else [(parse_expression(options.offset), options.offset)]
    if options.exposure is not None:
        exposure = parse_expression(options.exposure)
        parts.append((Call("log", exposure, place=exposure.place), f"log({options.exposure})"))
    if not parts:
        return None
    return Variable(reduce(lambda a, b: Call("+", a, b), (expr for expr, _ in parts)), " + ".join(t for _, t in parts))


def _counts(dataset: Dataset, spec: str, options: CountOptions, model: Counts) -> Result:
    formula, offset = dataset.formula(spec, effects=not model.variance), offset_of(options)
    if formula.effects:
        options.refuse("hurdle", "inflate", where="with absorbed effects", hint="enter them as dummies: C(g)")
    zeros = dataset.terms(options.hurdle or options.inflate or "") if model.zeros else None
    described: dict[str, Any] = {"method": "ml", "outcome": formula.outcome.name}
    described |= {"variance": model.variance} if model.variance else {}
    described |= {"zeros": model.zeros, "link": options.link or "logit"} if model.zeros else {}
    described |= {"offset": offset.name} if offset else {}
    likelihood_scheme(options)
    if formula.effects:
        return absorbed_poisson(dataset, formula, offset, options, described)
    check_has_terms(formula.regressors, "the formula")
    sample = dataset.observations(formula, zeros, offset)
    y = formula.outcome.expr
    outcome = _outcome(sample, formula.outcome, model)
    if (left := _informative(sample, formula, zeros, model)).dropped:
        sample, formula = left.sample, formula._replace(regressors=left.terms)
        outcome = _outcome(sample, formula.outcome, model)
    scheme = likelihood_scheme(options, "iid" if outcome.whole else "robust")
    equations = _equations(sample, formula, zeros, model)
    problem = IndexProblem.of(model, sample, y, equations, scheme, offset and offset.expr)
    problem.likelihood.noise = 1e-15 * sample.n * outcome.mean * abs(math.log(outcome.mean))
    if not model.variance:
        problem.likelihood.unit = poisson_unit(outcome.mean)
    estimation = estimate(problem.likelihood, options, scheme, problem.omitted)
    rows, (_, indexes, values) = problem.likelihood.rows, problem.responses(estimation)
    found = count_statistics(rows, lambda block: indexes.at(block.x, values, block.offset), model, outcome, sample.n)
    plain = not model.variance and not model.zeros
    result = estimation.result(
        _title(model),
        problem.null(poisson_null(rows, outcome.mean, sample.n) if plain else None),
        model=described | left.model,
        sample=sample.summary(),
        fit=found.fit,
        tests={"overdispersion": found.overdispersion, "lr_alpha": _dispersion_test(estimation)},
        tables={
            "margins": margins(problem, estimation, options.margins, dataset.columns),
            "frequencies": found.frequencies,
        },
    )
    result.predictions = lambda: problem.predictions(estimation, "mean", y)
    return result


def _outcome(sample: Observations, variable: Variable, model: Counts) -> NonNegative:
    outcome = NonNegative.of(sample, variable)
    if not outcome.whole and (model.variance or model.zeros):
        hint = "only poisson without --hurdle or --inflate takes other outcomes"
        raise DataError("not_counts", f"the outcome '{variable.name}' is not always a whole number", hint)
    if model.zeros:
        outcome.check_has_zeros(variable, f"leave out --{model.zeros}")
    return outcome


def _informative(sample: Observations, formula: Formula, zeros: Terms | None, model: Counts) -> Unseparated:
    """Without the rows of a dummy or level whose counts are all zero, unless a zero part has to explain them."""
    y = formula.outcome.expr
    if model.zeros == "hurdle":
        return Unseparated(sample, formula.regressors, {})
    left = without_separated(sample, y, formula.regressors, count_sides)
    if zeros is not None and left.dropped:
        layout, equation, _ = Regressors.of(sample, y, sample.layout(zeros), model.zeros)
        refuse_separation(sample.rows(y, layout).map(lambda b: b._replace(y=np.where(b.y > 0, -1.0, 1.0))), equation)
    return left


def _equations(sample: Observations, formula: Formula, zeros: Terms | None, model: Counts) -> list[Regressors]:
    y = formula.outcome.expr
    if zeros is None:
        return [Regressors.of(sample, y, sample.layout(formula.regressors))]
    check_has_terms(zeros, f"--{model.zeros}")
    held = sample.in_memory(f"--{model.zeros}")
    informing = held.where(is_positive(y), "zero") if model.zeros == "hurdle" else held
    return [
        Regressors.of(informing, y, sample.layout(formula.regressors), "count"),
        Regressors.of(sample, is_positive(y), sample.layout(zeros), model.zeros),
    ]


def _title(model: Counts) -> str:
    name = f"Negative binomial ({model.variance.upper()})" if model.variance else "Poisson"
    return name + {None: "", "hurdle": " with a hurdle", "inflate": " with inflated zeros"}[model.zeros]


def _dispersion_test(estimation: Estimation) -> Test | None:
    """Alpha = 0 is on the boundary, where half the samples give a statistic of zero (Chernoff, 1954)."""
    fit = estimation.fit
    if fit.without_dispersion is None:
        return None
    test = lr_test(fit.loglik, fit.without_dispersion, 1, "alpha is zero, as in the Poisson model")
    return {**test, "p_value": test["p_value"] / 2}
