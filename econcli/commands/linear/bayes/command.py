"""`econcli bayes`."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from econcli.commands.linear.bayes.posterior import Summary, add_chains, definitions_of, posterior_result, summary_of
from econcli.commands.linear.bayes.priors import VARIANCE, Stated, parse_priors, priors_for
from econcli.commands.shared.command import command
from econcli.commands.shared.fitted import prediction_table
from econcli.commands.shared.inference import generator_of
from econcli.data.dataset import Dataset
from econcli.data.layout import MAX_COLUMNS, Layout
from econcli.data.sample import Sample
from econcli.data.window import Window
from econcli.errors import DataError, EstimationError, UsageError, counted, listing
from econcli.memory import check_fits
from econcli.models.linear.bayes.ar import gibbs_ar, lagged_factors
from econcli.models.linear.bayes.chains import Chains
from econcli.models.linear.bayes.metropolis import Posterior, metropolis, peak
from econcli.models.linear.bayes.priors import Kernel, Prior
from econcli.models.linear.bayes.regression import Conjugate, Regression, gibbs
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix, Vector
from econcli.numerics.least_squares import factorize
from econcli.options.bayes import BayesOptions
from econcli.result import Result, Table
from econcli.spec.parser import parse_expression, parse_values
from econcli.spec.terms import Formula, Variable
from econcli.spec.tokens import has_parameters
from econcli.spec.tree import parameters_in

AT_UNIT_ROOT = 1 - 1e-6
NEAR_UNIT_ROOT = 0.999


@command(BayesOptions)
def bayes(dataset: Dataset, spec: str, options: BayesOptions) -> Result:
    method = _method(spec, options)
    stated = parse_priors(options.prior, regression=method != "metropolis")
    if method == "metropolis":
        return _typed(dataset, spec, stated, options)
    return _regression(dataset, dataset.formula(spec), stated, method, options)


def _method(spec: str, options: BayesOptions) -> str:
    typed = has_parameters(spec)
    method = options.method or ("metropolis" if typed else "gibbs" if options.ar_errors else "conjugate")
    if typed != (method == "metropolis"):
        needed = "a formula, not {parameters}" if typed else "one row's log-likelihood, with {parameters}"
        raise UsageError("option_not_offered", f"--method {method} needs {needed}", "leave out --method")
    if method != "gibbs":
        options.refuse("ar_errors", where=f"to --method {method}", hint="use a formula and --method gibbs")
    if method != "metropolis":
        options.refuse("start", "max_iter", where="to a formula")
    if method == "conjugate":
        where = "to --method conjugate, which simulates nothing"
        options.refuse("draws", "burn", "chains", "seed", "derive", where=where, hint="add --method gibbs")
    return method


def _chains(options: BayesOptions, parameters: int) -> Chains:
    burn = 2_000 if options.burn is None else options.burn
    chains = Chains(options.chains or 4, burn, options.draws or 10_000, generator_of(options))
    check_fits(2 * chains.number * chains.draws * (parameters + 1), "keeping the draws", "lower --draws or --chains")
    return chains


def _described(method: str, priors: dict[str, Prior], names: list[str]) -> dict[str, Any]:
    return {"method": method, "priors": {name: str(priors[name]) for name in names}}


def _regression(dataset: Dataset, formula: Formula, stated: list[Stated], method: str, options: BayesOptions) -> Result:
    order = options.ar_errors or 0
    sample = Window.of(dataset, formula).sample if order else dataset.sample(formula)
    layout = sample.layout(formula.regressors)
    added = [*(f"ar{lag}" for lag in range(1, order + 1)), VARIANCE]
    if clash := [name for name in layout.names if name in added]:
        message = f"the term {listing(clash)} is named like a parameter of the errors"
        raise UsageError("ambiguous_term", message, f"write I({clash[0]})")
    priors = dict(zip([*layout.names, *added], priors_for([*layout.names, *added], stated), strict=True))
    factors = _factors(sample, formula.outcome, layout, order)
    sample = sample.keep(np.arange(sample.size) >= order, "initial")
    model = Regression(factors[0], sample.size, [priors[name] for name in layout.names], priors[VARIANCE])
    kept = model.identified()
    model, used, omitted = model.select(kept), layout.select(kept), layout.others(kept)
    if omitted:
        warn("omitted", f"omitted {listing(omitted)}, which neither the sample nor a prior tells from the other terms")
    names = [*used.names, *added]
    description = _described(method, priors, names) | {"outcome": formula.outcome.name}
    if method == "conjugate":
        result = _conjugate(model, names, sample, description, options.level)
    else:
        ar_priors = [priors[name] for name in added[:-1]]
        result = _gibbs(model, factors[..., [*kept, -1]], ar_priors, sample, description, options)
    result.omitted = omitted
    result.predictions = lambda: _predictions(sample, formula.outcome, used, result)
    return result


def _factors(sample: Sample, outcome: Variable, layout: Layout, order: int) -> Array:
    """The factor of [x, y], and for autoregressive errors those of its lags."""
    if not order:
        return factorize(sample.rows(outcome.expr, layout))[None]
    if sample.size <= order:
        message = f"--ar-errors {order} leaves none of the sample's {counted(sample.size, 'row')}"
        raise DataError("too_few_rows", message, "use a lower order or more rows")
    if (order + 1) * (len(layout.columns) + 1) > MAX_COLUMNS:
        message = f"the terms and their {order} lags would be over {MAX_COLUMNS:,} columns"
        raise UsageError("too_many_terms", message, "use fewer terms or a lower --ar-errors")
    return lagged_factors(np.column_stack([sample.matrix(layout), sample.vector(outcome.expr)]), order)


def _conjugate(
    model: Regression, names: list[str], sample: Sample, description: dict[str, Any], level: float
) -> Result:
    posterior = Conjugate.of(model)
    summary = Summary(names, *posterior.moments(), posterior.intervals(level))
    description = description | {"prior_sd": "in units of sigma"}
    result = posterior_result("Bayesian regression, exact posterior", summary, sample, description, level)
    result.fit["posterior_df"] = 2 * posterior.shape
    if posterior.log_marginal_likelihood is not None:
        result.fit["log_marginal_likelihood"] = posterior.log_marginal_likelihood
    return result


def _gibbs(
    model: Regression,
    factors: Array,
    ar_priors: list[Prior],
    sample: Sample,
    description: dict[str, Any],
    options: BayesOptions,
) -> Result:
    names, slopes = list(description["priors"]), len(model.priors)
    shape = model.shape(sum(not prior.proper for prior in ar_priors))
    chains, definitions = _chains(options, len(names)), definitions_of(options, names)
    steps = gibbs_ar(model, factors, ar_priors, chains) if ar_priors else gibbs(model, chains)
    flat_level = ar_priors and names[0] == "Intercept" and not model.priors[0].proper
    draws = _record_with_flat_level(chains, steps, slopes) if flat_level else chains.record(steps)
    orders = [*(np.inf if prior.proper else 2 * shape for prior in model.priors), *[np.inf] * len(ar_priors), shape]
    summary = summary_of(names, draws, options.level).within_moments(np.array(orders))
    title = f"Bayesian regression{f' with AR({len(ar_priors)}) errors' if ar_priors else ''}, by Gibbs sampling"
    description = description | {"prior_sd": "in the coefficient's units"}
    result = posterior_result(title, summary, sample, description, options.level)
    add_chains(result, draws, chains, definitions)
    return result


def _record_with_flat_level(chains: Chains, steps: Iterator[Matrix], slopes: int) -> Array:
    """Under a flat intercept the posterior has infinite mass at a unit root, and a chain that gets there stays."""
    hint = "give it a prior, as in --prior 'Intercept ~ normal(0, 100)', or fit differences"
    with suppress(np.linalg.LinAlgError):
        draws = chains.record(steps)
        persistence = draws[..., slopes:-1].sum(axis=2).max()
        if persistence > NEAR_UNIT_ROOT:
            message = "the errors come near a unit root, where the data say nothing of the intercept"
            warn("near_unit_root", f"{message} and a flat prior fails; {hint}")
        if persistence < AT_UNIT_ROOT:
            return draws
    message = "the errors reached a unit root, where an intercept with a flat prior has no posterior"
    raise EstimationError("improper_posterior", message, hint)


def _predictions(sample: Sample, outcome: Variable, layout: Layout, result: Result) -> Table:
    y, means = sample.vector(outcome.expr), np.array([result.coefficients[name]["estimate"] for name in layout.names])
    return prediction_table(sample.row_numbers, y, y - sample.matrix(layout) @ means)


def _typed(dataset: Dataset, spec: str, stated: list[Stated], options: BayesOptions) -> Result:
    likelihood = parse_expression(spec, parameters=True)
    names = parameters_in(likelihood)
    priors = priors_for(names, stated)
    kernel = Kernel.of(priors)
    start = _start(names, priors, kernel, options)
    chains, definitions = _chains(options, len(names)), definitions_of(options, names)
    sample = dataset.sample(likelihood)
    posterior = Posterior(likelihood, names, sample.data, sample.size, kernel)
    recorded = chains.record(metropolis(posterior, *peak(posterior, start, options.max_iter), chains))
    draws, moved = recorded[..., :-1], recorded[..., -1]
    if not moved.any():
        message = "the chains never moved from the posterior's mode"
        raise EstimationError("not_converged", message, "raise --burn, so that the steps can be tuned, and --draws")
    description = _described("metropolis", dict(zip(names, priors, strict=True)), names)
    summary = summary_of(names, draws, options.level)
    result = posterior_result("Posterior by random-walk Metropolis", summary, sample, description, options.level)
    add_chains(result, draws, chains, definitions)
    result.fit["acceptance_rate"] = float(moved.mean())
    return result


def _start(names: list[str], priors: list[Prior], kernel: Kernel, options: BayesOptions) -> Vector:
    """Zero by default, or a typical value of a prior that rules zero out."""
    given = parse_values(options.start, names, "--start")
    defaults = np.where(kernel.allows(np.zeros(len(names))), 0.0, kernel.typical)
    start = np.array([given.get(name, default) for name, default in zip(names, defaults, strict=True)])
    for name, prior, allowed in zip(names, priors, kernel.allows(start), strict=True):
        if not allowed:
            message = f"the start value of '{name}' is not strictly inside the range of its prior, {prior}"
            raise EstimationError("bad_start", message, "give another with --start")
    return start
