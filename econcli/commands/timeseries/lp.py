"""`econcli lp`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from econcli import progress
from econcli.commands.linear.shared.equation import check_outcome_varies, linear_model, warn_if_exact
from econcli.commands.linear.shared.instrumented import Instrumented
from econcli.commands.linear.shared.iv_diagnostics import instrument_test
from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, estimated, warn_omitted
from econcli.commands.shared.inference import clustered_by_unit, scheme_of
from econcli.data.dataset import Dataset
from econcli.errors import DataError, EstimationError, UsageError, listing
from econcli.inference.hypotheses import WEAK_F
from econcli.inference.scores import BY_CLUSTER, OVER_TIME, Scheme
from econcli.models.linear.iv.estimators import two_stage
from econcli.models.linear.regression import LinearFit, refuse_leverage
from econcli.notices import collecting, repeat, warn
from econcli.options.lp import LpOptions
from econcli.result import Result, table_of
from econcli.spec.formula import parse_formula
from econcli.spec.terms import Formula, Term, Variable, term_name
from econcli.spec.tree import Call, Expr, lag


class Projection(NamedTuple):
    model: Instrumented
    fit: LinearFit
    estimates: Estimates
    responses: list[dict[str, Any]]
    """Rows of table `irf`: one for each column of the shock's term."""


@command(LpOptions)
def lp(dataset: Dataset, spec: str, options: LpOptions) -> Result:
    formula = _formula(dataset, spec, options)
    scheme = _scheme(formula, options)
    with collecting() as notices:
        first = _project(dataset, formula, formula.outcome, 0, scheme, options)
    repeat(notices)
    levels, said = dict(dataset.factor_levels), {notice.code for notice in notices}
    responses = list(first.responses)
    later = [(outcome, horizon) for outcome in formula.outcomes for horizon in range(options.horizons + 1)][1:]
    for outcome, horizon in progress.track(later, "Projecting"):
        with _named_in_messages(outcome, horizon, said):
            found = _project(dataset, formula, outcome, horizon, scheme, options)
            _check_same_shocks(first, found)
        responses += found.responses
    shocks = [row["shock"] for row in first.responses]
    result = estimated(
        "Local projections",
        first.estimates,
        options,
        model=_described(first, formula, scheme, options),
        sample=first.model.sample.summary(),
        fit={},
        tables={"irf": table_of(sorted(responses, key=lambda row: shocks.index(row["shock"])))},
    )
    result.levels = levels
    return first.model.with_residuals(result, first.fit)


def _formula(dataset: Dataset, spec: str, options: LpOptions) -> Formula:
    formula = parse_formula(spec, tuple(dataset.columns), leads=True)
    if not (formula.endogenous or formula.regressors.terms):
        raise UsageError("no_shock", "the formula names no shock", "write 'y ~ shock + controls'")
    options.check_singletons(bool(formula.effects))
    return formula


def _scheme(formula: Formula, options: LpOptions) -> Scheme:
    if options.id is not None and options.cluster is None and options.vcov in (None, *BY_CLUSTER):
        options = clustered_by_unit(options)
    scheme = scheme_of(options, "hac")
    if formula.endogenous:
        refuse_leverage(scheme)
    return scheme


def _project(
    dataset: Dataset, formula: Formula, outcome: Variable, horizon: int, scheme: Scheme, options: LpOptions
) -> Projection:
    ahead = _summed(outcome.expr, 0, horizon + 1) if options.cumulative else lag(outcome.expr, -horizon)
    own = formula._replace(outcomes=(Variable(ahead, outcome.name),))
    sample = dataset.sample(own, optional=formula.outcomes)
    if scheme.clusters and not sample.cluster_terms and (unit := dataset.scope.id):
        sample = replace(sample, cluster_terms=((Variable(unit, unit.name),),))
    if scheme.kind in OVER_TIME and scheme.lags is None:
        scheme = scheme._replace(lags=horizon + 1)
    model = Instrumented.of(sample, own, scheme, options.keep_singletons)
    shocks = _shock_columns(model)
    check_outcome_varies(model.regressions, outcome, model.layout.intercept)
    fit = _fit(model)
    estimates = Estimates(model.names, fit.coefficients, model.regressions.covariance(fit, scheme), model.omitted)
    places = [model.roles.regressors.index(shock) for shock in shocks]
    shocked = Estimates(model.roles.named(shocks), fit.coefficients[places], estimates.covariance.select(places))
    table = shocked.table(options.level)
    responses = [
        {
            "shock": table["term"][i],
            "response": outcome.name,
            "horizon": horizon,
            **{key: float(table[key][i]) for key in ("estimate", "std_error", "ci_low", "ci_high")},
            "n": model.sample.size,
            **({"first_stage_f": _first_stage_f(model, shock, scheme)} if formula.endogenous else {}),
        }
        for i, shock in enumerate(shocks)
    ]
    return Projection(model, fit, estimates, responses)


def _summed(expr: Expr, first: int, count: int) -> Expr:
    """The sum of `count` leads, cut at powers of two: the tree is shallow, and horizons share its parts."""
    if count == 1:
        return lag(expr, -first)
    half = 1 << (count - 1).bit_length() - 1
    return Call("+", _summed(expr, first, half), _summed(expr, first + half, count - half), place=expr.place)


def _shock_term(formula: Formula) -> Term:
    return (formula.endogenous or formula.regressors.terms)[0]


def _shock_columns(model: Instrumented) -> list[int]:
    term, columns = _shock_term(model.formula), model.layout.columns
    shocks = [i for i in model.roles.regressors if tuple(part.variable for part in columns[i].parts) == term]
    if not shocks:
        message = f"the response is not identified: the shock '{term_name(term)}' is constant, absorbed or redundant"
        raise EstimationError("not_identified", message, "remove the effects or terms that explain it wholly")
    return shocks


def _fit(model: Instrumented) -> LinearFit:
    """An outcome that is also a regressor, as the shock's own is on impact, has exact ones and zeros."""
    fit = two_stage(model.regressions, model.roles)
    columns = (model.layout.columns[i].parts for i in model.roles.regressors)
    outcome = [(model.formula.outcome.expr, None)]
    itself = np.array([[(part.variable.expr, part.level) for part in parts] == outcome for parts in columns])
    if itself.any():
        warn("perfect_fit", f"'{model.formula.outcome.name}' is a regressor, so its response is known without error")
        return fit._replace(coefficients=itself.astype(float), residual=np.zeros_like(fit.residual), rss=0.0)
    warn_if_exact(model.regressions, fit)
    return fit


def _first_stage_f(model: Instrumented, shock: int, scheme: Scheme) -> float:
    regressions, roles = model.regressions, model.roles
    stage = regressions.fit(regressions.columns([shock])[:, 0], regressions.columns(roles.instruments))
    f = float(instrument_test(roles, shock, stage.coefficients, regressions.covariance(stage, scheme))["statistic"])
    if f < WEAK_F:
        warn("weak_instruments", f"the instruments are weak for '{roles.names[shock]}' (F = {f:.3g}, under {WEAK_F})")
    return f


def _check_same_shocks(first: Projection, other: Projection) -> None:
    """A factor that loses a level could change its reference, and with it the meaning of its responses."""
    before, now = ([row["shock"] for row in projection.responses] for projection in (first, other))
    if lost := set(before) ^ set(now):
        raise EstimationError("not_identified", f"the response to {listing(sorted(lost))} is not identified")
    warn_omitted([name for name in other.model.omitted if name not in first.model.omitted], "omitted_later")


@contextmanager
def _named_in_messages(outcome: Variable, horizon: int, said: set[str]) -> Iterator[None]:
    """Say which regression an error or a warning is about, and give each kind of warning once."""
    where = f"for '{outcome.name}' at horizon {horizon}"
    try:
        with collecting() as notices:
            yield
    except (DataError, EstimationError) as error:
        raise error.within(f"{where}, ", f"use --horizons {horizon - 1} or less" if horizon else None) from error
    for code, message in notices:
        if code not in said:
            said.add(code)
            warn(code, f"{where}, {message}")


def _described(first: Projection, formula: Formula, scheme: Scheme, options: LpOptions) -> dict[str, Any]:
    model = first.model
    method = "2sls" if formula.endogenous else "ols"
    described = linear_model(method, formula, model.regressions, model.layout.intercept) | model.roles.describe()
    del described["r2"]
    described |= {"shock": term_name(_shock_term(formula)), "cumulative": options.cumulative}
    if scheme.kind in OVER_TIME:
        described["hac_lags"] = "horizon + 1" if scheme.lags is None else scheme.lags
    return described
