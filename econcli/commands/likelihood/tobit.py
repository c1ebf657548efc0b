"""`econcli tobit`."""

import math
from dataclasses import replace

from econcli.commands.likelihood.shared.driver import Estimation, estimate, likelihood_scheme, lr_test
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms, check_residuals
from econcli.commands.likelihood.shared.margins import margins
from econcli.commands.shared.command import command
from econcli.data.dataset import Dataset
from econcli.data.layout import NO_COLUMNS
from econcli.data.observations import Observations
from econcli.errors import DataError, UsageError
from econcli.models.likelihood.shared.base import count_of
from econcli.models.likelihood.shared.moments import moment_test
from econcli.models.likelihood.shared.search import maximum
from econcli.models.likelihood.tobit import Tobit
from econcli.notices import warn
from econcli.options.tobit import TobitOptions
from econcli.result import Result, Test
from econcli.spec.terms import Variable
from econcli.spec.tree import Call, Expr, Number

SETTLED_ROWS = 5_000
"""From about here the outer-product test of normality keeps its size."""
DECISIVE_P = 1e-8
"""Normal errors hardly ever give less, even in a small sample."""


@command(TobitOptions)
def tobit(dataset: Dataset, spec: str, options: TobitOptions) -> Result:
    formula = dataset.formula(spec)
    scale = None if options.scale is None else dataset.terms(options.scale)
    if scale is not None:
        check_has_terms(scale, "--scale")
    model = tobit_model(options)
    scheme = likelihood_scheme(options)
    sample = dataset.observations(formula, scale)
    counts = _counts(sample, formula.outcome, model)
    if model.truncated:
        y = formula.outcome.expr
        inside = Call("and", Call(">", y, Number(model.left)), Call("<", y, Number(model.right)))
        sample, counts = sample.where(inside, "truncated"), {**counts, "n_left": 0, "n_right": 0}
    y = _clipped(formula.outcome.expr, model)
    equations = [Regressors.of(sample, y, sample.layout(formula.regressors), None if scale is None else "outcome")]
    check_residuals(equations[0].equation, formula.outcome)
    if scale is not None:
        equations.append(Regressors.of(sample, y, sample.layout(scale), "scale"))
    problem = IndexProblem.of(model, sample, y, equations, scheme)
    estimation = estimate(problem.likelihood, options, scheme, problem.omitted)
    tests = {}
    if scale is not None and equations[1].equation.spans_constant and (df := len(equations[1].layout.columns) - 1):
        constant = IndexProblem.of(replace(model, heteroskedastic=False), sample, y, equations[:1], scheme)
        nested = maximum(constant.likelihood, options.max_iter).loglik
        tests["lr_scale"] = lr_test(estimation.unrestricted.loglik, nested, df, "sigma is constant")
    if not model.truncated and options.weights is None:
        tests["normality"] = _normality(model, problem, estimation, sample.n)
    limits = {
        side: limit if math.isfinite(limit) else None for side, limit in (("left", model.left), ("right", model.right))
    }
    result = estimation.result(
        "Truncated regression" if model.truncated else "Tobit",
        problem.null(),
        model={"method": "ml", "outcome": formula.outcome.name, **limits, "truncated": model.truncated},
        sample=sample.summary(),
        fit=counts,
        tests=tests,
        tables={"margins": margins(problem, estimation, options.margins, dataset.columns)},
    )
    result.predictions = lambda: problem.predictions(estimation, "truncated" if model.truncated else "censored", y)
    return result


def tobit_model(options: TobitOptions) -> Tobit:
    left = -math.inf if options.left == "none" else float(options.left)
    right = math.inf if options.right == "none" else float(options.right)
    if left >= right:
        hint = "--left is 0 unless given; write --left none for no lower limit"
        raise UsageError("bad_option", f"--left {left:g} is not below --right {right:g}", hint)
    return Tobit(left, right, options.truncated, options.scale is not None)


def _clipped(y: Expr, model: Tobit) -> Expr:
    for function, limit in (("max", model.left), ("min", model.right)):
        y = Call(function, y, Number(limit)) if math.isfinite(limit) else y
    return y


def _counts(sample: Observations, outcome: Variable, model: Tobit) -> dict[str, int]:
    rows = sample.rows(outcome.expr, NO_COLUMNS)
    left, right = map(round, rows.sum(lambda b: (count_of(b, b.y <= model.left), count_of(b, b.y >= model.right))))
    if left + right == round(sample.n):
        message = f"every value of '{outcome.name}' is censored: none lies between {model.left:g} and {model.right:g}"
        raise DataError("all_censored", message, "check --left, which is 0 unless given, and --right")
    return {"n_left": left, "n_right": right, "n_uncensored": round(sample.n) - left - right}


def _normality(model: Tobit, problem: IndexProblem, estimation: Estimation, n: float) -> Test:
    indexes, values = problem.likelihood.indexes, estimation.estimates.values
    test = moment_test(
        estimation.fit,
        lambda block: model.normality_moments(block, indexes.at(block.x, values)),
        2,
        "the errors are normal",
    )
    if n < SETTLED_ROWS and DECISIVE_P < test["p_value"] < 0.05:
        message = "test normality rejects too often in a sample of this size"
        warn("oversized_test", f"{message}: at 5%, normal errors fail it 1 time in 5 with 200 rows, 1 in 10 with 1,000")
    return test
