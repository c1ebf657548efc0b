"""`econcli gmm`."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from econcli.commands.linear.shared.equation import check_outcome_varies, linear_model, warn_if_exact
from econcli.commands.linear.shared.instrumented import Instrumented
from econcli.commands.shared.bootstrap import bootstrapped, check_pairs
from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import PERFECT_FIT, Estimates, estimated, restrictions_of
from econcli.commands.shared.inference import needs_time, scheme_of
from econcli.commands.shared.typed import start_of, typed_rows
from econcli.data.dataset import Dataset
from econcli.data.observations import Observations
from econcli.errors import EstimationError, UsageError, counted, listing
from econcli.inference.covariance import Covariance
from econcli.inference.hypotheses import chi2_test
from econcli.inference.restrictions import Restrictions
from econcli.inference.scores import Scheme
from econcli.models.linear.gmm.estimator import GmmFit, Moments, estimate
from econcli.models.linear.gmm.linear import LinearMoments
from econcli.models.linear.gmm.typed import TypedMoments
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.blocks import MemoryRows, Rows
from econcli.numerics.typed import Typed
from econcli.options.gmm import GmmOptions
from econcli.result import Result, Test
from econcli.spec.equations import GMM_HINT, parse_residuals
from econcli.spec.tokens import has_parameters
from econcli.spec.tree import Number

TITLES = {"1": "One-step GMM", "2": "Two-step GMM", "iterated": "Iterated GMM", "cue": "Continuously updated GMM"}


class Problem(NamedTuple):
    """A spec of either kind, on its sample."""

    moments: Moments
    start: Vector
    sample: Observations
    rows: Rows
    redrawn: Callable[[MemoryRows, float], Moments]
    """The same moments on a bootstrap draw of `rows`."""
    omitted: Sequence[str]
    model: dict[str, Any]


@command(GmmOptions)
def gmm(dataset: Dataset, spec: str, options: GmmOptions) -> Result:
    scheme = scheme_of(options, "robust")
    check_pairs(options, scheme)
    if has_parameters(spec):
        return _result(_typed_problem(dataset, spec, scheme, options), options)[0]
    return _linear(dataset, spec, scheme, options)


def _linear(dataset: Dataset, spec: str, scheme: Scheme, options: GmmOptions) -> Result:
    if "~" not in spec:
        raise UsageError("syntax", "the spec has neither a '~' nor a {parameter}", GMM_HINT)
    formula = dataset.formula(spec, effects=True, instruments=True)
    options.refuse("instruments", where="to a formula", hint="write them in it: 'y ~ x | endogenous ~ instruments'")
    options.refuse("start", where="to a formula, which needs no start values")
    if options.steps in (1, 2):
        options.refuse("max_iter", where="to a formula in one or two steps, which needs no search")
    options.check_singletons(bool(formula.effects))
    model = Instrumented.of(dataset.sample(formula), formula, scheme, options.keep_singletons)
    check_outcome_varies(model.regressions, formula.outcome, model.layout.intercept)
    if not model.names:
        reason = f"{listing(model.omitted)} had to be omitted" if model.omitted else "the formula has no term"
        raise EstimationError("not_identified", f"there is nothing to estimate: {reason}", "add a term that varies")
    moments = LinearMoments(model.regressions, model.roles, scheme)
    described = linear_model("gmm", formula, model.regressions, model.layout.intercept) | model.roles.describe()
    problem = Problem(
        moments,
        np.zeros(len(model.names)),
        model.sample,
        model.rows,
        lambda rows, n: LinearMoments(*model.redrawn(rows), scheme),
        model.omitted,
        {key: value for key, value in described.items() if key != "r2"},
    )
    result, values = _result(problem, options)
    fit = moments.as_fit(values)
    warn_if_exact(model.regressions, fit)
    return model.with_residuals(result, fit)


def _typed_problem(dataset: Dataset, spec: str, scheme: Scheme, options: GmmOptions) -> Problem:
    exprs = parse_residuals(spec)
    residuals = Typed.of(exprs)
    start = start_of(residuals, options)
    options.check_singletons(absorbs=False)
    terms = [dataset.terms(text) for text in options.instruments or ["1"]]
    if len(terms) not in (1, len(exprs)):
        message = f"--instruments is given {len(terms)} times for {counted(len(exprs), 'residual')}"
        raise UsageError("bad_option", message, "give it once for all, or once for each residual in order")
    sample = dataset.sample(*exprs, *terms)
    layouts = [sample.layout(own) for own in terms]
    rows = typed_rows(sample, residuals, Number(0.0), needs_time(sample, scheme), *layouts)
    names = [*(part.text for part in residuals.parts), *(name for layout in layouts for name in layout.names)]
    edges = accumulate((len(layout.columns) for layout in layouts), initial=len(residuals.parts))
    given = [range(*edge) for edge in pairwise(edges)]

    def moments_of(rows: MemoryRows, n: float) -> TypedMoments:
        return TypedMoments(residuals, rows, n, given, scheme, options.max_iter)

    moments = moments_of(rows, sample.n)
    lost = (names[i] for own, kept in zip(given, moments.kept, strict=True) for i in own if i not in kept)
    model = {
        "method": "gmm",
        "residuals": [expr.text for expr in exprs],
        "instruments": [" + ".join(names[i] for i in kept) for kept in moments.kept],
    }
    return Problem(moments, start, sample, rows, moments_of, list(dict.fromkeys(lost)), model)


def _result(problem: Problem, options: GmmOptions) -> tuple[Result, Vector]:
    steps, names = str(options.steps), problem.moments.names
    restrictions = restrictions_of(options, names, problem.omitted)
    fit = estimate(problem.moments, problem.start, steps, restrictions, options.max_iter)

    def refit(rows: MemoryRows, n: float) -> tuple[Vector, Covariance]:
        again = estimate(problem.redrawn(rows, n), fit.values, steps, restrictions, options.max_iter)
        return again.values, again.covariance

    estimates = Estimates(names, fit.values, fit.covariance, problem.omitted)
    drawn = bootstrapped(estimates, problem.rows, refit, options, options.level)
    result = estimated(
        TITLES[steps],
        drawn.estimates,
        options,
        model={**problem.model, "steps": steps, "first_weights": "2sls", "moments": "not centred"},
        sample=problem.sample.summary(),
        fit={"n_moments": problem.moments.count, **drawn.fit},
        tests=_tests(fit, steps, restrictions),
        tables=drawn.tables,
    )
    return result, fit.values


def _tests(fit: GmmFit, steps: str, restrictions: Restrictions | None) -> dict[str, Test]:
    """Step one's J has the residuals' units, so neither it nor its rise is chi-squared."""
    tests = {}
    if np.isnan(fit.j) or (restrictions is None and not fit.covariance.errors.any()):
        warn("perfect_fit", PERFECT_FIT)
    if steps != "1" and fit.surplus:
        tests["hansen"] = chi2_test(fit.j, fit.surplus, "the moment conditions hold")
    if restrictions is not None and steps == "1":
        warn("no_distance_test", "one step gives no distance test of the restrictions: use two, or --test")
    elif restrictions is not None:
        rise = fit.j - fit.unrestricted_j
        if steps == "cue" and rise < 0:  # its estimate does not minimise J once W is held still
            message = "J is lower under the restrictions, as it can be with --steps cue, so the distance is negative"
            warn("negative_distance", f"{message}; use --steps 2 or iterated, or --test")
        tests["restrict_distance"] = chi2_test(rise, len(restrictions.target), "the restrictions hold")
    return tests
