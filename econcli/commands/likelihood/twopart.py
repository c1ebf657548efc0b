"""`econcli twopart`."""

import numpy as np

from econcli.commands.likelihood.shared.driver import estimate, likelihood_scheme
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms, check_residuals
from econcli.commands.likelihood.shared.margins import margins
from econcli.commands.likelihood.shared.outcomes import NonNegative, is_positive
from econcli.commands.shared.command import command
from econcli.data.dataset import Dataset
from econcli.models.likelihood.binary import LINKS
from econcli.models.likelihood.twopart import TwoPart
from econcli.options.twopart import TwopartOptions
from econcli.result import Result
from econcli.spec.tree import Call


@command(TwopartOptions)
def twopart(dataset: Dataset, spec: str, options: TwopartOptions) -> Result:
    formula = dataset.formula(spec)
    hurdle = formula.regressors if options.hurdle is None else dataset.terms(options.hurdle)
    check_has_terms(hurdle, "the hurdle")
    scheme = likelihood_scheme(options)
    sample = dataset.sample(formula, hurdle)
    y = formula.outcome.expr
    NonNegative.of(sample, formula.outcome).check_has_zeros(formula.outcome, "use 'econcli ols'")
    positives, amount = sample.where(is_positive(y), "zero"), Call("log", y) if options.log else y
    outcome = Regressors.of(positives, amount, sample.layout(formula.regressors), "outcome")
    check_residuals(outcome.equation, formula.outcome)
    equations = [outcome, Regressors.of(sample, is_positive(y), sample.layout(hurdle), "hurdle")]
    problem = IndexProblem.of(TwoPart(LINKS[options.link], options.log), sample, y, equations, scheme)
    estimation = estimate(problem.likelihood, options, scheme, problem.omitted)
    fit: dict[str, float] = {"n_positive": round(positives.n)}
    if options.log:
        slopes = estimation.estimates.values[: len(outcome.layout.columns)]
        residuals = positives.rows(amount, outcome.layout).collect(lambda block: block.y - block.x @ slopes)
        fit["smearing"] = float(np.average(np.exp(residuals), weights=positives.weights))
    result = estimation.result(
        "Two-part model",
        problem.null(),
        model={"method": "ml", "outcome": formula.outcome.name, "link": options.link, "log": options.log},
        sample=sample.summary(),
        fit=fit,
        tables={"margins": margins(problem, estimation, options.margins, dataset.columns)},
    )
    result.predictions = lambda: problem.predictions(estimation, "mean", y)
    return result
