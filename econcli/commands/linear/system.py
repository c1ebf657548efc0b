"""`econcli system`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.shared.estimates import Estimates, coefficients_of, estimated, restrictions_of, warn_omitted
from econcli.data.dataset import Dataset
from econcli.data.layout import NO_COLUMNS, Column, Layout, Part
from econcli.data.sample import Sample
from econcli.errors import DataError, EstimationError, UsageError, listing
from econcli.memory import check_fits
from econcli.models.linear.regression import EXACT, Regressions
from econcli.models.linear.system import System, independence_test, jointly, separately
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import COLLINEAR, independent_columns
from econcli.options.system import SystemOptions
from econcli.result import Result, Table
from econcli.spec.equations import split_system
from econcli.spec.terms import Formula, Terms

TITLES = {
    "ols": "Least squares, equation by equation",
    "2sls": "Two-stage least squares, equation by equation",
    "sur": "Seemingly unrelated regressions",
    "3sls": "Three-stage least squares",
}
MAX_STEPS = 10_000


class _Equation(NamedTuple):
    names: list[str]
    omitted: list[str]
    outcome: Vector
    regressors: Matrix
    instrumented: Matrix
    total_squares: float


@command(SystemOptions)
def system(dataset: Dataset, spec: str, options: SystemOptions) -> Result:
    method = options.estimator
    formulas = {}
    for label, text, place in split_system(spec):
        formula = dataset.formula(text)
        if (label := label or formula.outcome.name) in formulas:
            hint = "give each its own label: 'demand: q ~ p + d; supply: q ~ p + f'"
            raise UsageError("repeated_name", f"two equations are both called '{label}'", hint, place)
        formulas[label] = formula
    instruments = None if options.instruments is None else dataset.terms(options.instruments)
    sample = dataset.sample(*formulas.values(), instruments)
    equations = _equations(sample, formulas, instruments)
    names = [name for equation in equations for name in equation.names]
    omitted = [name for equation in equations for name in equation.omitted]
    stacked = _stacked(list(formulas), equations, sample.size)
    if method in ("ols", "2sls"):
        fit = separately(stacked)
    else:
        steps = options.max_iter or MAX_STEPS if options.iterate else None
        fit = jointly(stacked, restrictions_of(options, names, omitted), steps)
    result = estimated(
        TITLES[method] + ", iterated" * options.iterate,
        Estimates(names, fit.values, fit.covariance, omitted),
        options,
        model={
            "method": method,
            "outcomes": {label: formula.outcome.name for label, formula in formulas.items()},
            "residual_covariance": "divisor n",
        },
        sample=sample.summary(),
        fit={"n_equations": len(equations), **({"iterations": fit.steps} if options.iterate else {})},
        tests={"independence": independence_test(stacked) if instruments is None else None},
        tables=_tables(stacked, equations, fit.values),
    )
    if method in ("ols", "2sls"):
        for df, owned in zip(stacked.dfs, stacked.owners.T, strict=True):
            own = np.flatnonzero(owned).tolist()
            alone = Estimates([names[i] for i in own], fit.values[own], fit.covariance.select(own)._replace(df=df))
            result.coefficients |= coefficients_of({**alone.table(options.level), "df": [int(df)] * len(own)})
    return result


def _equations(sample: Sample, formulas: dict[str, Formula], instruments: Terms | None) -> list[_Equation]:
    """All columns, each once, are factorised together."""
    layouts = [sample.layout(formula.regressors).prefixed(label) for label, formula in formulas.items()]
    outcomes = [(Part(formula.outcome),) for formula in formulas.values()]
    exogenous = NO_COLUMNS if instruments is None else sample.layout(instruments)
    for (part,) in outcomes:
        if instruments is not None and part.variable.identity in [v.identity for v in instruments.variables]:
            message = f"'{part.name}' is both an outcome and an instrument"
            raise UsageError("conflicting_roles", message, "list only exogenous terms in --instruments")
    every = exogenous.beside(*layouts)
    places = {parts: i for i, parts in enumerate(dict.fromkeys([*(c.parts for c in every.columns), *outcomes]))}
    for formula in formulas.values():
        sample.vector(formula.outcome.expr)  # refuses text, which the layout would take for a factor
    merged = Layout(tuple(Column("", parts) for parts in places), every.levels)
    regressions = Regressions.of(sample.rows(outcomes[0][0].variable.expr, merged))
    basis = None
    if instruments is not None:
        kept = regressions.independent(range(len(exogenous.columns)))
        warn_omitted(exogenous.others(kept))
        basis = np.linalg.qr(regressions.r[:, kept])[0]
    return [
        _equation(label, layout, [places[c.parts] for c in layout.columns], places[outcome], regressions, basis)
        for label, layout, outcome in zip(formulas, layouts, outcomes, strict=True)
    ]


def _equation(
    label: str, layout: Layout, columns: list[int], outcome: int, regressions: Regressions, instruments: Matrix | None
) -> _Equation:
    """`instruments` is an orthonormal basis of them."""
    r, spread = regressions.r, regressions.spread
    kept = independent_columns(r[:, columns])
    if not kept:
        raise UsageError("no_terms", f"equation '{label}' has no terms to estimate", "give it an intercept or a term")
    regressions.check_rows(len(kept))
    size = (spread.deviations if layout.intercept else spread.norms)[outcome]
    if size <= EXACT * spread.norms[outcome]:
        message = f"the outcome of '{label}' is the same in every row of the sample"
        raise DataError("constant_outcome", message, "check the outcome and --filter")
    names, x = layout.select(kept).names, r[:, columns][:, kept]
    instrumented = x if instruments is None else instruments @ (instruments.T @ x)
    left = np.linalg.norm(instrumented, axis=0) > COLLINEAR * np.linalg.norm(x, axis=0)
    if len(independent_columns(instrumented, np.flatnonzero(left).tolist())) < len(kept):
        endogenous = np.linalg.norm(x - instrumented, axis=0) > COLLINEAR * np.linalg.norm(x, axis=0)
        message = (
            f"equation '{label}' is not identified: too few instruments move {listing(np.array(names)[endogenous])}"
        )
        hint = "list every exogenous term in --instruments, and leave one out of the equation for each endogenous term"
        raise EstimationError("not_identified", message, hint)
    return _Equation(names, layout.others(kept), r[:, outcome], x, instrumented, float(size**2))


def _stacked(labels: Sequence[str], equations: Sequence[_Equation], n: int) -> System:
    owners = np.repeat(np.eye(len(labels)), [len(equation.names) for equation in equations], axis=0)
    cells = owners.size * len(equations[0].outcome)
    check_fits(cells, f"a system of {len(labels):,} equations and {len(owners):,} terms", "fit fewer equations at once")
    return System(
        labels,
        np.column_stack([equation.outcome for equation in equations]),
        np.hstack([equation.regressors for equation in equations]),
        np.hstack([equation.instrumented for equation in equations]),
        owners,
        n,
    )


def _tables(stacked: System, equations: Sequence[_Equation], values: Vector) -> dict[str, Table]:
    residuals, labels = stacked.residuals(values), list(stacked.labels)
    products = residuals.T @ residuals
    rss = products.diagonal()
    if (exact := rss <= EXACT**2 * np.square(stacked.outcomes).sum(axis=0)).any():
        warn("perfect_fit", f"the fit of {listing(np.array(labels)[exact])} is exact, so its errors are only rounding")
    return {
        "equations": {"equation": labels, "r2": 1 - rss / [each.total_squares for each in equations], "rss": rss},
        "residual_covariance": {
            "equation": [label for label in labels for _ in labels],
            "other": labels * len(labels),
            "covariance": products.ravel() / stacked.n,
        },
    }
