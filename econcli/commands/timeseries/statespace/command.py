"""`econcli statespace`."""

import numpy as np

from econcli.commands.shared.command import command
from econcli.commands.shared.criteria import criteria
from econcli.commands.shared.estimates import Estimates, estimated
from econcli.commands.timeseries.shared.series import check_enough_periods, check_varies, predictions
from econcli.commands.timeseries.shared.tables import forecast_table, observed_data, tidy
from econcli.commands.timeseries.statespace.problem import Problem, ready_problem, typed_problem
from econcli.data.dataset import Dataset
from econcli.errors import listing
from econcli.memory import check_fits
from econcli.models.timeseries.statespace.fit import StateSpaceFit, fit_state_space
from econcli.notices import warn
from econcli.numerics.arrays import Vector
from econcli.numerics.recursions.kalman import System, forecasts, one_step_errors
from econcli.numerics.recursions.smoother import smooth
from econcli.numerics.scales import Scale
from econcli.options.statespace import StatespaceOptions
from econcli.result import Result, Table

TITLES = {"local-level": "Local level", "local-trend": "Local linear trend", "tvp": "Time-varying coefficients"}


@command(StatespaceOptions)
def statespace(dataset: Dataset, spec: str, options: StatespaceOptions) -> Result:
    if options.matrices is None:
        kind, problem = str(options.model or "local-level"), ready_problem(dataset, spec, options)
    else:
        kind, problem = "matrices", typed_problem(dataset, spec, options.matrices, options)
    model, window, series, y, fixed, _ = problem
    count, n = len(model.parameters) - len(fixed), window.sample.size
    _check_data(problem, count, options)
    fit = fit_state_space(model, y, fixed, options.max_iter)
    system = fit.system
    result = estimated(
        f"{TITLES.get(kind, 'State-space model')}, {'maximum likelihood' if count else 'at given parameters'}",
        _estimates(fit, problem, options),
        options,
        model={
            "method": "ml",
            "kind": kind,
            **({"outcome": series[0]} if len(series) == 1 else {"series": series}),
            "states": list(model.states),
            "diffuse": [model.states[state] for state in system.diffuse],
            **({"fixed": fixed} if fixed else {}),
            "likelihood": "exact diffuse",
        },
        sample={**window.sample.summary(), "periods": window.length, "gaps": window.length - n},
        fit=criteria(fit.loglik, count, n, hq=True),
        tables={"forecast": _forecast(system, problem, options), "states": _states(system, problem)},
    )
    if len(series) == 1:
        result.predictions = lambda: predictions(window, y[:, 0], _residuals(system, problem))
    result.plot_data = lambda: observed_data(window, series, y)
    return result


def _check_data(problem: Problem, count: int, options: StatespaceOptions) -> None:
    model, y = problem.model, problem.y
    size, steps = len(model.states), len(y) + (options.forecast or 0)
    check_fits(6 * steps * size * (size + 1), "smoothing this model", "use fewer states or periods")
    if not count:
        options.refuse("vcov", "max_iter", "start", where="when no parameter is left to estimate")
        return
    diffuse = len(model.system(model.starts[:1]).diffuse)
    check_enough_periods(
        int(np.count_nonzero(~np.isnan(y))) - diffuse, count, "use a longer series, or hold some with --fix"
    )
    for name, column in zip(problem.series, y.T, strict=True):
        check_varies(column[~np.isnan(column)], f"'{name}'")


def _estimates(fit: StateSpaceFit, problem: Problem, options: StatespaceOptions) -> Estimates:
    model = problem.model
    names = np.array(model.parameters, dtype=str)
    listed = np.array([name not in problem.fixed for name in model.parameters], dtype=bool)
    held = listed & ~fit.surface.free
    for these, where in ((model.variances, "at zero"), (~model.variances, "at infinity, for which a far value stands")):
        if (held & these).any():
            warn(
                "boundary", f"the likelihood is highest with {listing(names[held & these])} {where}: no standard error"
            )
    scales: dict[str, Scale] = {} if options.matrices else dict.fromkeys(names[fit.surface.free].tolist(), "log")
    covariance = fit.covariance(options.vcov or "iid", listed, problem.window.sample.size)
    return Estimates(names[listed].tolist(), fit.values[listed], covariance, problem.omitted, scales)


def _states(system: System, problem: Problem) -> Table:
    periods = problem.window.periods(range(problem.window.length))
    paths = smooth(system, problem.y)
    for means in (paths.filtered, paths.smoothed):
        means[:, 0] += problem.model.origin
    return tidy({"period": periods, "state": list(problem.model.states)}, **paths._asdict())


def _forecast(system: System, problem: Problem, options: StatespaceOptions) -> Table | None:
    if options.forecast is None:
        return None
    longer = np.pad(problem.y, ((0, options.forecast), (0, 0)), constant_values=np.nan)
    means, variances = forecasts(system, longer, len(problem.y))
    return forecast_table(problem.window, problem.series, means, np.sqrt(variances), options.level)


def _residuals(system: System, problem: Problem) -> Vector:
    errors, log_variances = one_step_errors(system, problem.y[:, 0])
    return np.asarray(errors * np.exp(log_variances / 2))
