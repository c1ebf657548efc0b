"""`econcli probit`, `logit` and `cloglog`."""

import numpy as np

from econcli.commands.likelihood.shared.driver import estimate, likelihood_scheme
from econcli.commands.likelihood.shared.equations import IndexProblem, Regressors, check_has_terms
from econcli.commands.likelihood.shared.margins import margins
from econcli.commands.likelihood.shared.separated import without_separated
from econcli.commands.shared.command import command
from econcli.data.dataset import Dataset
from econcli.models.likelihood.binary import LINKS, Binary, null_loglik
from econcli.models.likelihood.classification import CUTOFFS, Classification, classify
from econcli.notices import warn
from econcli.options.binary import BinaryOptions, CloglogOptions, LogitOptions, ProbitOptions
from econcli.result import Result, Table


@command(ProbitOptions)
def probit(dataset: Dataset, spec: str, options: ProbitOptions) -> Result:
    return _binary("Probit", "probit", dataset, spec, options)


@command(LogitOptions)
def logit(dataset: Dataset, spec: str, options: LogitOptions) -> Result:
    return _binary("Logit", "logit", dataset, spec, options)


@command(CloglogOptions)
def cloglog(dataset: Dataset, spec: str, options: CloglogOptions) -> Result:
    return _binary("Complementary log-log", "cloglog", dataset, spec, options)


def _binary(title: str, link: str, dataset: Dataset, spec: str, options: BinaryOptions) -> Result:
    formula = dataset.formula(spec)
    check_has_terms(formula.regressors, "the formula")
    scheme = likelihood_scheme(options)
    sample = dataset.observations(formula)
    y, event = sample.binary(formula.outcome)
    sample, terms, _ = left = without_separated(sample, y, formula.regressors, lambda outcomes: 2 * outcomes - 1)
    regressors = Regressors.of(sample, y, sample.layout(terms))
    problem = IndexProblem.of(Binary(LINKS[link]), sample, y, [regressors], scheme)
    estimation = estimate(problem.likelihood, options, scheme, problem.omitted)
    classes = classify(problem.likelihood.rows, LINKS[link], estimation.estimates.values, options.cutoff)
    model = {"method": "ml", "link": link, "outcome": formula.outcome.name, "event": event, "cutoff": options.cutoff}
    result = estimation.result(
        title,
        problem.null(null_loglik(regressors.equation.mean, sample.n)),
        model={**model, **left.model},
        sample=sample.summary(),
        fit=_shares(classes),
        tables={"margins": margins(problem, estimation, options.margins, dataset.columns), **_tables(classes)},
    )
    result.predictions = lambda: problem.predictions(estimation, "probability", y)
    return result


def _shares(classes: Classification) -> dict[str, float]:
    counts = classes.counts
    specificity, sensitivity = counts.diagonal() / counts.sum(axis=1)
    shares = {"accuracy": counts.trace() / counts.sum(), "sensitivity": sensitivity, "specificity": specificity}
    if classes.auc is None:
        warn("needs_memory", "auc is left out, since it needs all rows in memory; table roc traces the curve")
    return shares if classes.auc is None else {**shares, "auc": classes.auc}


def _tables(classes: Classification) -> dict[str, Table]:
    counts = classes.counts.ravel().astype(np.int64)
    return {
        "classification": {"observed": [0, 0, 1, 1], "predicted": [0, 1, 0, 1], "count": counts},
        "roc": {"cutoff": CUTOFFS, "true_positive_rate": classes.above[1], "false_positive_rate": classes.above[0]},
    }
