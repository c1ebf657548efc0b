"""What `var`, `vecm` and `simulate` report alike. Responses have the axes (horizon, response, shock)."""

from collections.abc import Sequence

import numpy as np

from econcli.commands.shared.criteria import criteria, gaussian_loglik
from econcli.commands.timeseries.shared.tables import forecast_table, normal_bands, tidy
from econcli.commands.timeseries.shared.vector_data import VectorData
from econcli.errors import counted
from econcli.memory import check_fits
from econcli.models.timeseries.structural.bands import deviation_and_interval
from econcli.models.timeseries.var.fit import Var
from econcli.notices import warn
from econcli.numerics.arrays import Array, Matrix
from econcli.result import Table


def irf_table(
    shocks: Sequence[str],
    responses: Sequence[str],
    estimates: Array,
    level: float = 0.95,
    errors: Array | None = None,
    draws: Array | None = None,
) -> Table:
    """With normal bands from `errors`, quantile bands from `draws`, or none."""
    if draws is None:
        columns = normal_bands(estimates, np.nan * estimates if errors is None else errors, level)
    else:
        columns = dict(
            zip(
                ("estimate", "std_error", "ci_low", "ci_high"),
                (estimates, *deviation_and_interval(draws, level)),
                strict=True,
            )
        )
    _warn_of_overflow(estimates if errors is None and draws is None else columns["std_error"])
    keys = {"shock": list(shocks), "response": list(responses), "horizon": np.arange(len(estimates))}
    return tidy(keys, **{name: values.T for name, values in columns.items()})


def fevd_table(shocks: Sequence[str], responses: Sequence[str], shares: Array) -> Table:
    _warn_of_overflow(shares)
    keys = {"response": list(responses), "shock": list(shocks), "horizon": np.arange(1, len(shares) + 1)}
    return tidy(keys, share=shares.transpose(1, 2, 0))


def check_draws(draws: int, cells: int) -> None:
    check_fits(2.0 * draws * cells, f"holding {draws:,} draws", "ask for fewer draws or horizons")


def check_table_size(rows: float, what: str) -> None:
    """Refuse a table that could not be held and printed."""
    check_fits(40 * rows, f"{what}, with {counted(rows, 'row')},", "ask for fewer horizons, periods or series")


def likelihood_figures(log_det: float, n: int, size: int, regressors: int, others: int = 0) -> dict[str, float]:
    """`loglik`, the criteria and `log_det`. `others` are parameters beyond the coefficients and the covariance."""
    parameters = size * regressors + size * (size + 1) // 2 + others
    return {**criteria(gaussian_loglik(log_det, n, size), parameters, n, hq=True), "log_det": log_det}


def covariance_table(fit: Var, names: Sequence[str]) -> Table:
    deviations = np.sqrt(fit.covariance.diagonal())
    correlation = fit.covariance / np.outer(deviations, deviations)
    np.fill_diagonal(correlation, 1.0)
    return tidy({"variable": names, "with": names}, covariance=fit.covariance, correlation=correlation)


def forecasts_of(fit: Var, data: VectorData, future: Matrix, level: float) -> Table:
    """Table `forecast`, with a step for each row of exogenous terms."""
    estimates, errors = fit.forecast(future)
    _warn_of_overflow(errors)
    return forecast_table(data.window, data.names, estimates, errors, level)


def _warn_of_overflow(values: Array) -> None:
    if not np.isfinite(values).all():
        warn("overflow", "at long horizons some values grow beyond the range of floating point, and are null")
