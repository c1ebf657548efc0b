"""From the spec and options of `statespace` to a model and its data."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from econcli.commands.timeseries.statespace.matrices_file import read_matrices
from econcli.data.dataset import Dataset
from econcli.data.layout import Layout
from econcli.data.window import Window
from econcli.errors import DataError, EstimationError, UsageError, counted
from econcli.models.timeseries.statespace.matrices import BY_PERIOD, COVARIANCES, Matrices, is_covariance
from econcli.models.timeseries.statespace.model import Model, ready_model
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.least_squares import independent_columns
from econcli.numerics.recursions.vector_process import are_stable
from econcli.options.statespace import StatespaceOptions
from econcli.spec.parser import parse_values
from econcli.spec.terms import Terms, Variable, own_names
from econcli.spec.tree import Expr


class Problem(NamedTuple):
    """The model's design runs on over the periods to forecast."""

    model: Model
    window: Window
    series: list[str]
    y: Matrix
    fixed: dict[str, float]
    omitted: Sequence[str] = ()


def ready_problem(dataset: Dataset, spec: str, options: StatespaceOptions) -> Problem:
    formula, kind = dataset.formula(spec, bare=True, several=True), options.model or "local-level"
    if len(formula.outcomes) > 1:
        raise UsageError("not_offered", f"the {kind} model takes one series", "describe several with --matrices FILE")
    window = Window.of(dataset, formula, gaps=True)
    layout = window.sample.layout(formula.regressors._replace(intercept=formula.regressors.intercept or kind != "tvp"))
    x, y, slope = window.sample.matrix(layout), window.series([formula.outcome.expr]), kind == "local-trend"
    spanned = np.column_stack([x[:, :slope], window.positions[:, None][:, :slope], x[:, slope:]])
    kept = [max(column - slope, 0) for column in independent_columns(spanned) if not (slope and column == 1)]
    if not kept:
        raise UsageError("no_terms", "the model has no term to vary over time", "add a term, or keep the intercept")
    design = _with_future(window, layout, options)[:, kept]
    states = layout.select(kept).names
    moving = len(states)
    if kind != "tvp":
        own = ["level", "slope"][: 1 + slope]
        states, moving = [*own_names(own, states), *states[1:]], len(own)
        design = np.insert(design, 1, 0.0, axis=1) if slope else design
    model = ready_model(states, moving, design, y, slope)
    shocks = [name.replace("aux/", "", 1) if kind != "tvp" else name for name in model.parameters[1:]]
    model = model._replace(parameters=[*own_names(["var_noise"], shocks), *shocks])
    fixed, start = _typed_values(options, model.parameters)
    if start:
        given = np.array([start.get(name, np.nan) for name in model.parameters])
        model = model._replace(starts=np.vstack([np.where(given > 0, given, model.starts[0]), model.starts]))
    _check_variances(model, {**start, **fixed})
    return Problem(model, window, [formula.outcome.name], y, fixed, layout.others(kept))


def typed_problem(dataset: Dataset, spec: str, path: str, options: StatespaceOptions) -> Problem:
    formula = dataset.formula(spec, bare=True, several=True)
    if formula.regressors != Terms():
        hint = 'list the series alone, and put regressors in the file: obs_intercept = ["{b}*x"]'
        raise UsageError("not_offered", "with --matrices the spec takes no terms", hint)
    matrices = read_matrices(path, len(formula.outcomes))
    fixed, start = _typed_values(options, matrices.parameters)
    parts = [Variable(part, part.text) for part in matrices.data_used()]
    window, y = _observed(dataset, formula.outcomes, parts, matrices)
    columns = _with_future(window, Layout.of_values(*matrices.data_used()), options)
    data = {part.expr: column for part, column in zip(parts, columns.T, strict=True)}
    model = matrices.model(y, data, start)
    _check_variances(model, {**matrices.start, **start, **fixed})
    point = [fixed.get(name, value) for name, value in zip(model.parameters, model.starts[0], strict=True)]
    _check_start(matrices, np.array(point), data)
    return Problem(model, window, [series.name for series in formula.outcomes], y, fixed)


def _observed(
    dataset: Dataset, series: Sequence[Variable], parts: Sequence[Variable], matrices: Matrices
) -> tuple[Window, Matrix]:
    """A value counts as observed if the columns in its own equation are there too. A row needs one such value."""
    sample = dataset.sample(optional=[*series, *parts])
    for variable in (*series, *parts):
        undefined, missing = ~np.isfinite(sample.vector(variable.expr)), sample.values(variable.expr).missing
        if count := int(np.count_nonzero(undefined if missing is None else undefined & ~missing)):
            warn(
                "non_finite", f"'{variable.name}' is infinite or undefined in {counted(count, 'row')}, taken as missing"
            )
    seen = np.empty((sample.size, len(series)), dtype=bool)
    for i, one in enumerate(series):
        needed = [one.expr, *matrices.data_used(i)]
        seen[:, i] = np.logical_and.reduce([np.isfinite(sample.vector(expr)) for expr in needed])
    used = np.asarray(seen.any(axis=1))
    window = Window.over(sample.keep(used, "missing"), gaps=True)
    for one, column in zip(series, seen.T, strict=True):
        if not column.any():
            raise DataError("no_rows", f"'{one.name}' has no usable value", "leave it out of the model")
    values = np.column_stack([window.sample.vector(one.expr) for one in series])
    return window, window.spread(np.where(seen[used], values, np.nan))


def _with_future(window: Window, layout: Layout, options: StatespaceOptions) -> Matrix:
    """Where a column is missing its value is never used, and the column's mean stands in."""
    x = window.matrix(layout)
    known = np.isfinite(x)
    x = np.where(known, x, np.where(known, x, 0).sum(axis=0) / known.sum(axis=0))
    return np.vstack([x, window.future(layout, options.forecast, options.future)]) if options.forecast else x


def _typed_values(options: StatespaceOptions, names: Sequence[str]) -> tuple[dict[str, float], dict[str, float]]:
    return parse_values(options.fix, names, "--fix"), parse_values(options.start, names, "--start")


def _check_variances(model: Model, given: Mapping[str, float]) -> None:
    for name, variance in zip(model.parameters, model.variances, strict=True):
        if variance and given.get(name, 0) < 0:
            raise UsageError("bad_option", f"the variance '{name}' cannot be {given[name]:g}", "give zero or more")


def _check_start(matrices: Matrices, point: Vector, data: Mapping[Expr, Vector]) -> None:
    """Say why the start values have no likelihood, if the matrices alone show it."""
    arrays, hint = matrices.values(point[None], data.get), "change the matrix, or the values in [start] or --start"
    for key, array in arrays.items():
        if not np.isfinite(array).all():
            where = " in some period" * (key in BY_PERIOD and array.shape[1] > 1)
            raise EstimationError("bad_start", f"'{key}' is infinite or undefined{where} at the start values", hint)
        if key in COVARIANCES and not is_covariance(array)[0]:
            message = f"'{key}' is not symmetric and positive semidefinite at the start values"
            raise EstimationError("bad_start", message, hint)
    proper = matrices.proper
    if "initial_cov" in arrays or not len(proper) or are_stable(arrays["transition"][:, proper[:, None], proper])[0]:
        return
    message = "the states that are not diffuse have no stationary law at the start values"
    hint = f"list trends under 'diffuse', give initial_mean and initial_cov, or {hint}"
    raise EstimationError("bad_start", message, hint)
