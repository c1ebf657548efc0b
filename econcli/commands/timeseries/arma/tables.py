"""The responses and the backtest of `arma`."""

import re

import numpy as np

from econcli import progress
from econcli.commands.timeseries.shared.series import check_enough_periods
from econcli.commands.timeseries.shared.tables import backtest_lengths, backtest_table, normal_bands, tidy
from econcli.data.layout import Layout
from econcli.data.window import Window
from econcli.errors import DataError, EstimationError
from econcli.inference.covariance import Covariance
from econcli.models.timeseries.arma.fit import ArmaFit, fit_arma
from econcli.models.timeseries.arma.forecast import forecast, multipliers, responses
from econcli.models.timeseries.arma.likelihood import Series
from econcli.models.timeseries.arma.search import Search
from econcli.notices import warn
from econcli.numerics.arrays import Matrix, Vector
from econcli.numerics.optimize.newton import MAX_STEPS
from econcli.options.arma import ArmaOptions
from econcli.result import Table
from econcli.spec.tree import split_lag


def response_tables(
    fit: ArmaFit, covariance: Covariance, name: str, layout: Layout, options: ArmaOptions
) -> dict[str, Table]:
    """`irf`, and with regressors `multipliers`."""
    if options.irf is None:
        return {}
    horizons = np.arange(options.irf + 1)

    def table(labels: dict[str, list[str]], *paths: tuple[Vector, Matrix]) -> Table:
        summed = [[np.cumsum(part, axis=0) if options.cumulative else part for part in path] for path in paths]
        values, derivatives = map(np.concatenate, zip(*summed, strict=True))
        bands = normal_bands(values, covariance.transformed(derivatives).errors, options.level)
        return tidy({**labels, "horizon": horizons}) | bands

    tables = {"irf": table({"shock": ["innovation"], "response": [name]}, responses(fit, options.irf))}
    if variables := _variables(layout):
        paths = (multipliers(fit, lags, options.irf) for lags in variables.values())
        tables["multipliers"] = table({"variable": list(variables)}, *paths)
    return tables


def _variables(layout: Layout) -> dict[str, dict[int, int]]:
    """For each variable, the positions of the terms that are lags of it, with those lags."""
    names: dict[object, str] = {}
    variables: dict[str, dict[int, int]] = {}
    for position in layout.slopes:
        name, parts = layout.columns[position]
        lag = 0
        if len(parts) == 1 and parts[0].level is None:
            base, lag = split_lag(parts[0].variable.expr)
            while shifted := re.fullmatch(r"[LlFf]\((.+?)(,-?\d+)?\)", name) if lag else None:
                name = shifted[1]
            name = names.setdefault(base, name)
        variables.setdefault(name, {})[position] = lag
    return variables


def backtest(window: Window, name: str, fit: ArmaFit, y: Vector, x: Matrix, options: ArmaOptions) -> Table:
    orders, method, horizon = fit.orders, fit.series.method, options.horizon or 1
    needed = max(x.shape[1] + orders.size + 1 + fit.series.given(orders), orders.ar_degree, orders.ma_degree)
    lengths = backtest_lengths(window, options.backtest or 0, horizon, method.lost + needed + 1)
    forecasts = np.empty(len(lengths))
    for i, length in enumerate(progress.track(lengths, "Backtest")):
        seen = np.flatnonzero(~np.isnan(y[:length]))
        past = y[: seen[-1] + 1]
        try:
            check_enough_periods(len(seen) - method.lost, needed, "")
            series = Series.of(past, x[: len(past)], method)
            earlier = fit_arma(Search(series, options.max_iter or MAX_STEPS), orders)
        except (DataError, EstimationError) as error:
            context = f"the backtest's fit up to {window.periods([length - 1])[0]} failed: "
            raise error.within(context, "ask for a shorter backtest, or lower the orders") from error
        if len(series.kept) < x.shape[1]:
            warn("omitted", "some fits of the backtest omit terms that their periods cannot tell from the others")
        regressors = x[: length + horizon, series.kept]
        # What the regressors are in a gap cancels out of the forecast, unless the gap is the period forecast.
        unknown = np.isnan(regressors[-1, method.constant :]).any()
        forecasts[i] = np.nan if unknown else forecast(earlier, past, np.nan_to_num(regressors))[0][-1]
    table = backtest_table(window, [name], y, forecasts, horizon)
    if np.isnan(table["error"]).any():
        warn("undefined", "the backtest has no error for the periods that fall in gaps")
    return table
